package streams

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

// noticeable is the share of packets from which reordering and loss are warnings.
const noticeable = 0.01

var reordering = core.Define(core.Rule{
	Code: "reordering", Severity: result.Warning, Spec: core.Reordering + " §4.1",
	Meaning: "Packets arrived after others that were sent later. A warning from 1% of the packets received, else info.",
	Causes:  "Load sharing by packet over several links, a route change, retransmission on a radio link, or parallel queues in a device.",
	Advice:  "Share load by flow. Until then, size the receiver's buffer as the message says.",
})

var packetLoss = core.Define(core.Rule{
	Code: "packet-loss", Severity: result.Warning, Spec: "RFC 3550 §6.4.1",
	Meaning: "Sequence numbers never arrived. A warning from 1% of the packets sent, else info; loss while the capturing host was dropping does not count towards that.",
	Causes:  "Congestion, a policer or a faulty link between the sender and the capture point.",
	Advice:  "Capture nearer to the sender to find the stretch. Long bursts suggest an outage, single losses a full queue.",
})

var sequenceRestart = core.Define(core.Rule{
	Code: "sequence-restart", Severity: result.Info, Spec: "RFC 3550 §A.1",
	Meaning: "The sender began a new numbering under the same id. That is neither loss nor reordering.",
	Causes:  "A transfer, an announcement or a restart behind a device that keeps the SSRC.",
	Advice:  "Some receivers fall silent at that point. If one does, have the sender change its SSRC too.",
})

// frames says where a stream's findings show.
type frames struct{ firstLate, worst, firstLoss, firstRestart, worstExtent int64 }

func (at *frames) note(a *reorder.Arrival, m *reorder.Meter) {
	switch a.Verdict {
	case reorder.Restart:
		at.firstRestart = cmp.Or(at.firstRestart, a.Frame)
	case reorder.Reordered:
		if at.firstLate = cmp.Or(at.firstLate, a.Frame); a.Extent > at.worstExtent {
			at.worst, at.worstExtent = a.Frame, a.Extent
		}
	}
	// The frame to cite is the first after the loss, so one whose hole was filled is forgotten.
	if m.Counts().Lost == 0 {
		at.firstLoss = 0
	} else if a.Missing > 0 {
		at.firstLoss = cmp.Or(at.firstLoss, a.Frame)
	}
}

// judge returns a stream's findings.
func judge(s *result.Stream, at frames) (findings []*result.Finding) {
	if s.Reordered+s.Counts().Lost+s.Restarts == 0 {
		return nil
	}
	subject, where := core.Subject{Name: s.Name(), Ref: s.Ref}, "in the list"
	if s.Src != nil {
		where = "from " + *s.Src + " to " + *s.Dst
	}
	weigh := func(f *result.Finding, share float64) {
		if f.Weight = share; share < noticeable {
			f.Severity = result.Info
		}
		findings = append(findings, f)
	}
	if s.Reordered > 0 {
		buffer := core.Count(*s.Extent.Max, "packet")
		if late := s.LateTime.Max; late != nil && *late >= 0.001 {
			buffer += " or " + core.Span(int64(*late*1e6))
		}
		weigh(reordering.On(subject, []int64{at.firstLate, at.worst}, "%d of %d packets (%.2f%%) %s arrived out of order. A buffer of %s would have absorbed them all.",
			s.Reordered, s.Received, 100**s.ReorderedRatio, where, buffer), *s.ReorderedRatio)
	}
	if c := s.Counts(); c.Lost > 0 {
		weigh(packetLoss.On(subject, []int64{at.firstLoss}, "%d of %d packets (%.2f%%) %s are missing, at most %d in a row. %s",
			c.Lost, c.Lost+c.Received, 100*c.LossRatio(), where, *s.LossBursts.Max, blame(s)), float64(c.Lost-s.LostDuringDrops)/float64(c.Lost+c.Received))
	}
	if s.Restarts > 0 {
		findings = append(findings, sequenceRestart.On(subject, []int64{at.firstRestart},
			"The numbering of the packets %s started afresh %s. That is counted as neither loss nor reordering.", where, core.Count(s.Restarts, "time")))
	}
	return findings
}

func blame(s *result.Stream) string {
	switch s.LostDuringDrops {
	case 0:
		return "They were lost before the point of measurement."
	case *s.Lost:
		return "The capturing host was dropping packets at the time, so this says nothing about the network."
	}
	return fmt.Sprintf("%d of them fell while the capturing host was dropping packets, and say nothing about the network.", s.LostDuringDrops)
}

// alert announces a live stream's reordering and loss without waiting for its end.
func (s *stream) alert() {
	s.enterRun()
	c, env := s.meter.Counts(), s.tracker.env
	// A hole counts only once it has stayed open from one look to the next.
	lost := min(c.Lost-s.lostInDrops, s.lostAtLastAlert)
	s.lostAtLastAlert = c.Lost - s.lostInDrops
	settled := c.Received >= 100 || env.Now-s.last.Time > core.Second
	due := map[string]bool{
		reordering.Code:      c.Ratio() >= noticeable,
		packetLoss.Code:      float64(lost) >= noticeable*float64(c.Received+c.Lost),
		sequenceRestart.Code: c.Restarts > 0,
	}
	for _, code := range s.announcedCodes {
		delete(due, code)
	}
	if !settled || !due[reordering.Code] && !due[packetLoss.Code] && !due[sequenceRestart.Code] {
		return
	}
	m := s.meter.Result()
	for _, f := range judge(s.result(&m), s.at) {
		if due[f.Code] {
			s.announce(f)
		}
	}
}

// announce passes each code to a live run's alerts once.
func (s *stream) announce(f *result.Finding) {
	if env := s.tracker.env; env.Live() && !slices.Contains(s.announcedCodes, f.Code) {
		s.announcedCodes = append(s.announcedCodes, f.Code)
		env.Announce(f, nil)
	}
}
