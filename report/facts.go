package report

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// facts are the labelled lines under a call, stream, delivery or object.
type facts []fact

type fact struct {
	Label, Text string
	Code        bool // to be copied as it is
}

func (f *facts) add(label, format string, args ...any) {
	*f = append(*f, fact{Label: label, Text: Clean(fmt.Sprintf(format, args...))})
}

func (f *facts) span(s result.Span) {
	if s.First == nil {
		return
	}
	in := ""
	if s.File != "" {
		in = " of " + s.File
	}
	f.add("Seen", "%s UTC for %s, from frame %d%s", dateTime(*s.First), duration(s.Last.Sub(*s.First)), s.FirstFrame, in)
	*f = append(*f, fact{"Wireshark filter", Clean(value(s.Filter)), true})
}

func callTitle(c *result.Call) string {
	return Clean(fmt.Sprintf("Call %s: %s -> %s, %s", short(c.Ref), c.From, c.To, callState(c)))
}

func callFacts(c *result.Call) (f facts) {
	f.add("Call-ID", "%s", c.CallID)
	for _, m := range c.Media {
		var steps []string
		for _, n := range m.Negotiations {
			if n.OfferRole == nil {
				continue
			}
			outcome := map[string]string{"none": "nobody connects", "both": "either connects"}[n.Initiator]
			if outcome == "" {
				outcome = "the " + n.Initiator + " connects"
			}
			if !n.NewConnection && n.Initiator != "none" && len(steps) > 0 {
				outcome = "no new connection"
			}
			steps = append(steps, fmt.Sprintf("%s/%s, so %s (frame %d)", *n.OfferRole, value(n.AnswerRole), outcome, n.AnswerFrame))
		}
		if len(steps) > 0 {
			f.add("Roles", "%s %s: %s", m.Type, m.Proto, strings.Join(steps, "; then "))
		}
	}
	f.span(c.Span)
	return f
}

func streamTitle(s *result.Stream) string {
	if s.Src == nil {
		return "The list"
	}
	return Clean(fmt.Sprintf("Stream %s: %s, %s", short(s.Ref), s.Name(), streamKind(s)))
}

func streamFacts(s *result.Stream) (f facts) {
	if s.CallID != nil {
		f.add("Call-ID", "%s", *s.CallID)
	}
	f.metrics(&s.Metrics)
	if s.CaptureDuplicates+s.LostDuringDrops > 0 {
		f.add("Not the network's", "%s made by the capture, %s lost while the capturing host was dropping", count(s.CaptureDuplicates, "copy"), number(s.LostDuringDrops))
	}
	if s.Jitter.Max != nil {
		f.add("Jitter", "at most %s, mean %s", millis(*s.Jitter.Max), maybe(s.Jitter.Mean, millis))
	}
	if s.DelayVariation.Max != nil {
		f.add("Delay variation", "%s", millis(*s.DelayVariation.Max))
	}
	if s.Fragments != nil {
		f.add("IP fragments", "%s, %s out of order", number(s.Fragments.Received), number(s.Fragments.Reordered))
	}
	if s.Paths != nil {
		for i, m := range []*result.Metrics{&s.Paths.Forward, &s.Paths.Return} {
			f.add([...]string{"Forward path", "Return path"}[i], "%s reordered (%s), largest extent %s, lost %s",
				number(m.Reordered), maybe(m.ReorderedRatio, percent), maybe(m.Extent.Max, number), maybe(m.Lost, number))
		}
	}
	f.span(s.Span)
	return f
}

func (f *facts) metrics(m *result.Metrics) {
	loss := ""
	if m.Lost != nil {
		loss = "; " + number(*m.Lost) + " lost"
	}
	if m.LossBursts.Max != nil {
		loss += ", at most " + number(*m.LossBursts.Max) + " in a row"
	}
	f.add("Packets", "%s: %s received, %s%s; %s", number(m.Packets), number(m.Received), count(m.Duplicates, "copy"), loss, count(m.Restarts, "restart"))
	if m.Reordered == 0 {
		f.add("Reordered", "none")
		return
	}
	f.add("Reordered", "%s (%s), after %s", number(m.Reordered), percent(*m.ReorderedRatio), count(m.Discontinuities, "discontinuity"))
	f.add("Extent", "at most %s", count(*m.Extent.Max, "packet"))
	if m.LateTime.Max != nil {
		f.add("Late time", "at most %s", millis(*m.LateTime.Max))
	}
	if m.ByteOffset.Max != nil {
		f.add("Byte offset", "at most %s; by RFC 4737, %s", number(*m.ByteOffset.Max), number(*m.ByteOffsetRFC4737.Max))
	}
	if m.Gap.Max != nil {
		f.add("Gap", "at most %s%s", count(*m.Gap.Max, "packet"), orMillis(m.GapTime.Max))
	}
	f.add("Free runs", "%s with %s in order; sum of squares %s; by RFC 4737, %s",
		count(m.FreeRuns.Runs, "run"), count(m.FreeRuns.InOrder, "packet"), number(m.FreeRuns.Squares), number(m.FreeRunsRFC4737.Squares))
	degree := m.NReordering.Degree
	f.add("n-reordering", "largest n %d; degree %s for n=1, %s for n=2, %s for n=3", value(m.NReordering.Max), percent(degree[1]), percent(degree[2]), percent(degree[3]))
	b := m.Buffer
	f.add("De-jitter buffer", "%s%s would absorb 99%% of the late packets, and %s%s all",
		count(*b.P99Packets, "packet"), orMillis(b.P99Ms), count(*b.MaxPackets, "packet"), orMillis(b.MaxMs))
	f.add("Effect on TCP", "%s would have set off three duplicate ACKs and a needless retransmission", count(m.FastRetransmits, "packet"))
}

func orMillis(ms *float64) string {
	if ms == nil {
		return ""
	}
	return " or " + millis(*ms)
}

func deliveryTitle(d *result.Delivery) string {
	return fmt.Sprintf("Delivery %s: %s session %s from %s to %s", short(d.Ref), deliveryKind(d), d.Session, d.Sender, strings.Join(d.Groups, ", "))
}

func deliveryFacts(d *result.Delivery) (f facts) {
	if len(d.FEC) > 0 {
		f.add("FEC", "%s, repair overhead %s", strings.Join(d.FEC, ", "), maybe(d.RepairOverhead, percent))
	}
	f.add("Sent", "%s, %s at %s, %s rounds", count(d.Packets, "packet"), count(d.Bytes, "byte"), maybe(d.Rate, rate),
		maybe(d.Rounds, func(r float64) string { return strconv.FormatFloat(r, 'f', 1, 64) }))
	if d.NACKs > 0 {
		f.add("Repair requests", "%s", count(d.NACKs, "NACK"))
	}
	f.span(d.Span)
	return f
}

// objectFacts is what the table of objects has no room for.
func objectFacts(o *result.Object) (f facts) {
	var blocks []string
	for _, l := range o.Lacking {
		if l.FirstBlock == l.LastBlock {
			blocks = append(blocks, fmt.Sprintf("block %d lacks %s", l.FirstBlock, count(l.Symbols, "symbol")))
		} else {
			blocks = append(blocks, fmt.Sprintf("blocks %d-%d lack %s each", l.FirstBlock, l.LastBlock, count(l.Symbols, "symbol")))
		}
	}
	if len(blocks) > 0 {
		f.add("TOI "+o.TOI, "%s", strings.Join(blocks, ", "))
	}
	var fields []string
	for _, name := range slices.Sorted(maps.Keys(o.Metadata)) {
		if !slices.Contains([]string{"content-location", "content-type", "content-length", "toi"}, strings.ToLower(name)) {
			fields = append(fields, name+": "+o.Metadata[name])
		}
	}
	if len(fields) > 0 {
		f.add("TOI "+o.TOI, "%s", strings.Join(fields, "; "))
	}
	return f
}
