package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
)

// maxCauses is how many causes of skipped packets a message names.
const maxCauses = 6

var captureTruncated = core.Define(core.Rule{
	Code: "capture-truncated", Severity: result.Warning, Spec: "docs/inputs.md",
	Meaning: "A file is damaged or cut, and was analysed up to that point.",
	Causes:  "The capturing program was killed, the disk filled up, or the file was copied while it was being written.",
	Advice:  "Copy the file again. What was still open at the cut may have ended well.",
})

var captureDrops = core.Define(core.Rule{
	Code: "capture-drops", Severity: result.Warning, Spec: "docs/live.md",
	Meaning: "The capturing host dropped packets. Loss measured at those times is marked, and not blamed on the network.",
	Causes:  "More traffic than the host's buffer, processor or disk can take.",
	Advice:  "Give the capture a larger buffer, or a filter that runs in the kernel.",
})

var captureDuplicates = core.Define(core.Rule{
	Code: "capture-duplicates", Severity: result.Info, Spec: "docs/inputs.md",
	Meaning: "The capture itself shows packets twice. They count as duplicates and change no other figure.",
	Causes:  "A mirror port that copies both directions of two ports, or -i any on a host that forwards or bridges.",
	Advice:  "Harmless. To halve the file, mirror one port or capture on one interface.",
})

var undecodedTraffic = core.Define(core.Rule{
	Code: "undecoded-traffic", Severity: result.Info, Spec: "docs/inputs.md",
	Meaning: "Packets were skipped, at the layers that the message names.",
	Causes:  "Traffic that carries no media, such as ARP and ICMP; encryption; a tunnel that seqtap does not know; or malformed packets.",
	Advice:  "If the traffic that you look for is among them, capture it outside the tunnel, or with a longer snap length.",
})

// input is the facts about the capture as a whole.
type input struct {
	packets, first, last int64
	otherTraffic         bool // than SIP
	dropped, dropFrame   int64
	// skipped has at most 65,536 keys for each kind of Skip.
	skipped   map[dissect.Skip]int64
	skipFrame int64
}

func (a *analyser) skip(p *dissect.Packet) {
	if a.skipped == nil {
		a.skipped, a.skipFrame = map[dissect.Skip]int64{}, p.Frame
	}
	a.skipped[p.Skip]++
	a.otherTraffic = true
}

func (a *analyser) drop(d capture.Drop) {
	if a.env.Dropped(d) && d.From < a.env.Now-core.Second/10 {
		a.streams.DoubtLoss(d.From)
	}
	if a.dropped += d.Packets; d.Packets > 0 && a.dropped == d.Packets {
		a.dropFrame = a.env.Frame
		a.env.Announce(a.dropFinding(), nil)
	}
}

func (a *analyser) dropFinding() *result.Finding {
	return captureDrops.On(core.Capture, []int64{a.dropFrame}, "The capturing host dropped %s, so the report may show loss or missing messages that the network did not cause. "+
		"Capture with a larger buffer or a narrower filter.", core.Count(a.dropped, "packet"))
}

// ErrLinkType is wrapped by the error for a capture in which no frame has a link type that is read.
var ErrLinkType = errors.New("seqtap reads Ethernet, Linux cooked, raw IP, PPP, 802.11 and the like; capture on a network interface")

func (a *analyser) checkLink() error {
	var links []string
	unread := int64(0)
	for skip, n := range a.skipped {
		if skip.UnknownLink() {
			links, unread = append(links, skip.String()), unread+n
		}
	}
	if unread == 0 || unread < a.packets {
		return nil
	}
	return fmt.Errorf("every packet has %s: %w", slices.Min(links), ErrLinkType)
}

func (a *analyser) capture(info capture.Info) result.Capture {
	c := result.Capture{Packets: a.packets, OtherTraffic: a.sawOtherTraffic(), CallMedia: a.calls.SawMedia()}
	if a.packets > 0 {
		c.First, c.Last = core.Time(a.first), core.Time(a.last)
	}
	if info.CountsDrops {
		c.Dropped = new(a.dropped)
	}
	return c
}

func truncated(d capture.Damage, frame int64) *result.Finding {
	return captureTruncated.On(core.Capture, []int64{frame}, "%s is damaged after frame %d: %s. Everything before that was analysed.", d.Name, d.Frames, d.Cause)
}

func (a *analyser) judgeInput(info capture.Info) {
	env := a.env
	for _, d := range info.Damage {
		frame := int64(0)
		if d.Frames == env.Frame { // in a merge the file's own numbers mean nothing
			frame = d.Frames
		}
		env.Raise(truncated(d, frame), nil)
	}
	if a.dropped > 0 {
		env.Sink.Finding(a.dropFinding())
	}
	if e := env.Echoes; e.Copies > 0 {
		env.Raise(captureDuplicates.On(core.Capture, []int64{e.FirstFrame},
			"The capture shows %s of calls and streams twice, as a mirror port or -i any does. That is no fault of the network.", core.Count(e.Copies, "packet")), nil)
	}
	if total, causes := a.skipCauses(); total > 0 {
		env.Raise(undecodedTraffic.On(core.Capture, []int64{a.skipFrame}, "Skipped %d of %s: %s.", total, core.Count(a.packets, "packet"), causes), nil)
	}
}

// skipCauses names the commonest causes first.
func (a *analyser) skipCauses() (total int64, text string) {
	counts := map[string]int64{"IP fragments of incomplete datagrams": a.fragments.Abandoned, "SIP messages without a Call-ID, or cut before it": a.calls.Unreadable}
	for skip, n := range a.skipped {
		counts[skip.String()] += n
	}
	var causes []string
	for _, cause := range slices.SortedFunc(maps.Keys(counts), func(x, y string) int { return cmp.Or(cmp.Compare(counts[y], counts[x]), cmp.Compare(x, y)) }) {
		if total += counts[cause]; counts[cause] > 0 {
			causes = append(causes, fmt.Sprintf("%d %s", counts[cause], cause))
		}
	}
	if more := len(causes) - maxCauses; more > 0 {
		causes = append(causes[:maxCauses], "and "+core.Count(int64(more), "other kind"))
	}
	return total, strings.Join(causes, ", ")
}
