package callstest

import (
	"fmt"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/callrules"
	"github.com/seqtap/seqtap/analysis/internal/calls"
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

// Rig is a Tracker and its Judge, with as much around them as they need to be given packets.
type Rig struct {
	*calls.Tracker
	Sink         *trackertest.Recorder
	Coverage     coverage.Log
	OtherTraffic bool
	Paths        map[dissect.Flow]*calls.Path
	Now          int64

	conns   *connections.Tracker
	flows   *flows.Table
	decoder *packet.Decoder
	added   int // records of the capture so far
}

// NewRig completes the config. changes may be nil.
func NewRig(config calls.Config, changes map[limits.Limit]int64) *Rig {
	r := &Rig{Sink: trackertest.NewRecorder(), Paths: map[dissect.Flow]*calls.Path{}, flows: flows.NewTable(), decoder: packet.NewDecoder(nil)}
	config.Limits = r.Sink.Limits(changes)
	config.Sink = r.Sink
	config.Coverage = r.Coverage.View()
	config.Observer = callrules.New(callrules.Config{
		Limits: config.Limits, Sink: r.Sink, Coverage: config.Coverage, Live: config.Live, OtherTraffic: func() bool { return r.OtherTraffic },
	})
	r.Tracker = calls.New(config)
	r.conns = connections.New(connections.Config{Limits: config.Limits, Sink: r.Sink, Flows: r.flows, Idle: timers.Hour}, r)
	return r
}

// Run returns all that a whole capture gives, sorted.
func Run(config calls.Config, c *craft.Capture) *trackertest.Recorder {
	got := NewRig(config, nil).End(c)
	got.Sort()
	return got
}

// Framed completes connections.Handler.
func (r *Rig) Framed(now int64, p *dissect.Packet, c *connections.Conn, _ int) {
	var record packet.Record
	r.decoder.DecodeFramed(p, &record)
	r.RecordFramed(now, &record, c)
}

// CatchUp takes the packets that the capture has gained, and then moves the clock to the capture's.
func (r *Rig) CatchUp(c *craft.Capture) {
	records := trackertest.Records(c)
	for _, record := range records[r.added:] {
		r.runTimers(record.Time)
		r.add(record)
	}
	r.added = len(records)
	r.runTimers(At(c.Now))
}

// Wait lets time pass in the capture, and catches up with it.
func (r *Rig) Wait(c *craft.Capture, d time.Duration) {
	c.Wait(d)
	r.CatchUp(c)
}

// End takes the rest of the capture, and returns all that it gave.
func (r *Rig) End(c *craft.Capture) *trackertest.Recorder {
	r.CatchUp(c)
	r.conns.Finish(r.Now)
	r.Finish(r.Now)
	return r.Sink
}

func (r *Rig) runTimers(now int64) {
	r.Now = now
	timers.Run(now, r.conns.Timers(), r.Timers())
}

func (r *Rig) add(record *packet.Record) {
	switch record.Class {
	case packet.SIP:
		r.SIP(record.Time, &record.Packet, record.Frame)
	case packet.TCP:
		if entry := r.flows.Find(record); entry != nil {
			entry.Handler.Add(record)
		} else {
			r.conns.Add(record)
		}
	case packet.ICMPError:
		r.SignallingError(record)
		if path := r.Paths[record.Flow]; path != nil {
			path.Record(record)
		}
	case packet.STUN:
		r.STUN(record)
		r.addUDP(record)
	default:
		r.addUDP(record)
	}
}

func (r *Rig) addUDP(record *packet.Record) {
	path := r.Paths[record.Flow]
	if path == nil && r.Expects(&record.Flow) || path != nil && path.Stale {
		path = r.ClaimFlow(record.Time, record, path)
		r.Paths[record.Flow] = path
	}
	if path != nil {
		path.Record(record)
	} else if record.Class == packet.Numbered && record.Sample.InTURN() {
		r.NoteUnexplainedTURN(packet.At(&record.Packet), &record.Flow)
	}
}

// At converts a time in a crafted capture.
func At(d time.Duration) int64 { return craft.Start.Add(d).UnixNano() }

// Summaries gives each finding as "subject: severity code [frames]".
func Summaries(found []*result.Finding) (all []string) {
	for _, f := range found {
		all = append(all, fmt.Sprintf("%s: %s %s %v", f.Subject, f.Severity, f.Code, f.Frames))
	}
	return all
}

// States gives each call as "Call-ID state".
func States(reported []*result.Call) (all []string) {
	for _, c := range reported {
		all = append(all, c.CallID+" "+c.State)
	}
	return all
}

// SilentCall adds a call that has no media in its 10 s, and a minute after it.
func SilentCall(c *craft.Capture, id string) {
	call := c.Call(id, CallerHost, CalleeHost).Invite(craft.Caller, CallerAudio, CalleeAudio)
	c.Wait(10 * time.Second)
	call.Bye(craft.Caller)
	c.Wait(time.Minute)
}

// SoundCall adds a call with a second of audio.
func SoundCall(c *craft.Capture, id string) {
	call := c.Call(id, CallerHost, CalleeHost).Invite(craft.Caller, CallerAudio, CalleeAudio)
	c.Talk(CallerEnd, CalleeEnd, time.Second)
	call.Bye(craft.Caller)
}
