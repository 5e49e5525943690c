package streams

import (
	"fmt"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

// warningShare is the share of packets from which reordering and loss are warnings. Below it, people seldom hear or see them.
const warningShare = 0.01

// rule is a finding about a stream, and how to look for it.
type rule struct {
	*findings.Rule
	// check returns the finding, or nil. It changes nothing.
	check func(*result.Stream, citedFrames) *result.Finding
	// isDue reports whether a live run should alert before the stream ends. lost is the loss that is certain and the network's.
	isDue func(c reorder.Counts, lost int64) bool
}

var rules = []rule{
	{reordering, checkReordering, isReorderingDue},
	{packetLoss, checkLoss, isLossDue},
	{sequenceRestart, checkRestart, isRestartDue},
}

// Rules returns the catalogue of this package.
func Rules() (all []*findings.Rule) {
	for _, r := range rules {
		all = append(all, r.Rule)
	}
	return all
}

// judge returns a stream's findings.
func judge(s *result.Stream, frames citedFrames) (found []*result.Finding) {
	for _, r := range rules {
		if f := r.check(s, frames); f != nil {
			found = append(found, f)
		}
	}
	return found
}

var reordering = &findings.Rule{
	Code: "reordering", Severity: result.Warning, Spec: findings.Reordering + " §4.1",
	Meaning: "Packets arrived after others that were sent later. A warning from 1% of the packets received, else info.",
	Causes:  "Load sharing by packet over several links, a route change, retransmission on a radio link, or parallel queues in a device.",
	Advice:  "Share load by flow. Until then, size the receiver's buffer as the message says.",
}

func checkReordering(s *result.Stream, frames citedFrames) *result.Finding {
	if s.Reordered == 0 {
		return nil
	}
	buffer := show.Count(*s.Extent.Max, "packet")
	if millis := s.LateTime.Max; millis != nil && *millis >= 0.001 { // less would be shown as 0 us
		buffer += " or " + show.Duration(int64(*millis*float64(time.Millisecond)))
	}
	f := reordering.On(subjectOf(s), []int64{frames.firstReordered, frames.maxExtent},
		"%d of %d packets (%.2f%%) %s arrived out of order. A buffer of %s would have absorbed them all.",
		s.Reordered, s.Received, *s.ReorderedRatio*100, whereOf(s), buffer)
	return weigh(f, *s.ReorderedRatio)
}

func isReorderingDue(c reorder.Counts, _ int64) bool { return c.Ratio() >= warningShare }

var packetLoss = &findings.Rule{
	Code: "packet-loss", Severity: result.Warning, Spec: "RFC 3550 §6.4.1",
	Meaning: "Sequence numbers never arrived. A warning from 1% of the packets sent, else info; loss while the capturing host was dropping does not count towards that.",
	Causes:  "Congestion, a policer or a faulty link between the sender and the capture point.",
	Advice:  "Capture nearer to the sender to find the stretch. Long bursts suggest an outage, single losses a full queue.",
}

func checkLoss(s *result.Stream, frames citedFrames) *result.Finding {
	c := s.Counts()
	c.Lost -= s.SkippedOnHold
	if c.Lost == 0 {
		return nil
	}
	sent := c.Lost + c.Received
	extent := fmt.Sprintf(", at most %d in a row", *s.LossBursts.Max)
	if s.SkippedOnHold > 0 {
		extent = fmt.Sprintf(", apart from %d numbers that the sender used during a hold", s.SkippedOnHold)
	}
	f := packetLoss.On(subjectOf(s), []int64{frames.firstLoss}, "%d of %d packets (%.2f%%) %s are missing%s. %s",
		c.Lost, sent, 100*c.LossRatio(), whereOf(s), extent, placeOfLoss(s))
	return weigh(f, float64(c.Lost-s.LostDuringDrops)/float64(sent))
}

func placeOfLoss(s *result.Stream) string {
	switch s.LostDuringDrops {
	case 0:
		return "They were lost before the point of measurement."
	case *s.Lost:
		return "The capturing host was dropping packets at the time, so this says nothing about the network."
	}
	return fmt.Sprintf("%d of them fell while the capturing host was dropping packets, and say nothing about the network.", s.LostDuringDrops)
}

func isLossDue(c reorder.Counts, lost int64) bool {
	return float64(lost) >= warningShare*float64(c.Received+c.Lost)
}

var sequenceRestart = &findings.Rule{
	Code: "sequence-restart", Severity: result.Info, Spec: "RFC 3550 §A.1",
	Meaning: "The sender began a new numbering under the same id. That is neither loss nor reordering.",
	Causes:  "A transfer, an announcement or a restart behind a device that keeps the SSRC.",
	Advice:  "Some receivers fall silent at that point. If one does, have the sender change its SSRC too.",
}

func checkRestart(s *result.Stream, frames citedFrames) *result.Finding {
	if s.Restarts == 0 {
		return nil
	}
	return sequenceRestart.On(subjectOf(s), []int64{frames.firstRestart},
		"The numbering of the packets %s started afresh %s. That is counted as neither loss nor reordering.",
		whereOf(s), show.Count(s.Restarts, "time"))
}

func isRestartDue(c reorder.Counts, _ int64) bool { return c.Restarts > 0 }

func subjectOf(s *result.Stream) findings.Subject {
	return findings.Subject{Name: s.Name(), Ref: s.Ref}
}

func whereOf(s *result.Stream) string {
	if s.Src == nil {
		return "in the list"
	}
	return "from " + *s.Src + " to " + *s.Dst
}

// weigh ranks a finding by the share of packets that it concerns.
func weigh(f *result.Finding, share float64) *result.Finding {
	f.Weight = share
	if share < warningShare {
		f.Severity = result.Info
	}
	return f
}
