package calls_test

import (
	"fmt"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/calls/callstest"
	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/coverage"
	"github.com/seqtap/seqtap/analysis/internal/flows"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	callerHost, calleeHost   = callstest.CallerHost, callstest.CalleeHost
	callerEnd, calleeEnd     = callstest.CallerEnd, callstest.CalleeEnd
	client                   = callstest.Client
	active, passive          = callstest.Active, callstest.Passive
	callerAudio, calleeAudio = callstest.CallerAudio, callstest.CalleeAudio
)

var equal = trackertest.Equal

// rig is a Tracker, with as much around it as it needs to be given packets.
type rig struct {
	*calls.Tracker
	sink         *trackertest.Recorder
	coverage     coverage.Log
	otherTraffic bool

	conns *connections.Tracker
	flows *flows.Table
	paths map[dissect.Flow]*calls.Path
	added int // records of the capture so far
	now   int64
}

func newRig(config calls.Config, changes map[limits.Limit]int64) *rig {
	r := &rig{sink: trackertest.NewRecorder(), flows: flows.NewTable(), paths: map[dissect.Flow]*calls.Path{}}
	config.Limits = r.sink.Limits(changes)
	config.Sink = r.sink
	config.Coverage = r.coverage.View()
	config.OtherTraffic = func() bool { return r.otherTraffic }
	r.Tracker = calls.New(config)
	r.conns = connections.New(connections.Config{Limits: config.Limits, Sink: r.sink, Flows: r.flows, Idle: timers.Hour}, r)
	return r
}

// run returns all that a whole capture gives.
func run(config calls.Config, c *craft.Capture) *trackertest.Recorder {
	return newRig(config, nil).finish(c)
}

// RTP completes connections.Handler.
func (r *rig) RTP(int64, *dissect.Packet, *connections.Conn, int) {}

// catchUp takes the packets that the capture has gained, and then moves the clock to the capture's.
func (r *rig) catchUp(c *craft.Capture) {
	records := trackertest.Records(c)
	for _, record := range records[r.added:] {
		r.runTimers(record.Time)
		r.add(record)
	}
	r.added = len(records)
	r.runTimers(at(c.Now))
}

// wait lets time pass in the capture, and catches up with it.
func (r *rig) wait(c *craft.Capture, d time.Duration) {
	c.Wait(d)
	r.catchUp(c)
}

func (r *rig) finish(c *craft.Capture) *trackertest.Recorder {
	r.catchUp(c)
	r.conns.Finish(r.now)
	r.Finish(r.now)
	return r.sink
}

func (r *rig) runTimers(now int64) {
	r.now = now
	timers.Run(now, r.conns.Timers(), r.Timers())
}

func (r *rig) add(record *packet.Record) {
	switch record.Class {
	case packet.SIP:
		r.SIP(record.Time, &record.Packet, record.Frame)
	case packet.TCP:
		if entry := r.flows.Find(record); entry != nil {
			entry.Handler.Add(record)
		} else {
			r.conns.Add(record)
		}
	default:
		r.addUDP(record)
	}
}

func (r *rig) addUDP(record *packet.Record) {
	path := r.paths[record.Flow]
	if path == nil && r.Expects(&record.Flow) || path != nil && path.Stale {
		path = r.ClaimFlow(record.Time, &record.Flow, path)
		r.paths[record.Flow] = path
	}
	if path != nil {
		path.Record(record)
	}
}

// at converts a time in a crafted capture.
func at(d time.Duration) int64 { return craft.Start.Add(d).UnixNano() }

func flowOf(from, to string) *dissect.Flow {
	c := &craft.Capture{}
	c.UDP(from, to, nil)
	return &trackertest.Records(c)[0].Flow
}

// summaries gives each finding as "subject: severity code [frames]".
func summaries(found []*result.Finding) (all []string) {
	for _, f := range found {
		all = append(all, fmt.Sprintf("%s: %s %s %v", f.Subject, f.Severity, f.Code, f.Frames))
	}
	return all
}

// states gives each call as "Call-ID state".
func states(reported []*result.Call) (all []string) {
	for _, c := range reported {
		all = append(all, c.CallID+" "+c.State)
	}
	return all
}

// labels gives each event of a ladder as "frame label".
func labels(c *result.Call) (all []string) {
	for _, e := range c.Events {
		all = append(all, fmt.Sprint(e.Frame, " ", e.Label))
	}
	return all
}
