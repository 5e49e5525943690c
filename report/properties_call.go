package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

func callProperties(c *result.Call) properties {
	var p properties
	p.add("Call-ID", c.CallID)
	if c.CallerAgent != nil || c.CalleeAgent != nil {
		p.addf("User agents", "caller: %s; callee: %s", cmp.Or(orZero(c.CallerAgent), "not given"), cmp.Or(orZero(c.CalleeAgent), "not given"))
	}
	if course := callCourse(c); course != "" {
		p.add("Course", course)
	}
	if c.Partial {
		p.add("Partial", "The capture lacks some of the signalling, so the media was not judged in full.")
	}
	for i, leg := range c.Legs {
		if len(c.Legs) > 1 || slices.ContainsFunc(leg.Media, usesICEOrTURN) {
			p.add(fmt.Sprintf("Leg %d", i+1), legSummary(leg))
		}
	}
	for _, link := range c.Links {
		p.addf("Related", "call %s (%s), %s, as shown by %s", refNumber(link.Ref), link.CallID, link.Kind, link.Evidence)
	}
	for _, m := range c.Media {
		if history := roleHistory(m.Negotiations); history != "" {
			p.addf("Roles", "%s %s: %s", m.Type, m.Proto, history)
		}
	}
	p.addSpan(c.Span)
	return p
}

// roleHistory tells what each offer/answer exchange agreed about a connection (RFC 4145). It is empty for media without one.
func roleHistory(negotiations []result.Negotiation) string {
	var steps []string
	for _, n := range negotiations {
		if n.OfferRole == nil {
			continue
		}
		outcome := connectionOutcome(n, len(steps) == 0)
		steps = append(steps, fmt.Sprintf("%s/%s, so %s (frame %d)", *n.OfferRole, orZero(n.AnswerRole), outcome, n.AnswerFrame))
	}
	return strings.Join(steps, "; then ")
}

func connectionOutcome(n result.Negotiation, isFirst bool) string {
	switch {
	case n.Initiator == "none":
		return "nobody connects"
	case !n.NewConnection && !isFirst:
		return "no new connection"
	case n.Initiator == "both":
		return "either connects"
	}
	return "the " + n.Initiator + " connects"
}

// callCourse tells how long the call took to ring and to be answered, and how it ended.
func callCourse(c *result.Call) string {
	after := func(seconds *float64) string { return formatDuration(time.Duration(*seconds * float64(time.Second))) }
	var steps []string
	if c.RingingAfter != nil {
		steps = append(steps, "rang after "+after(c.RingingAfter))
	}
	if c.Setup != nil {
		steps = append(steps, "answered after "+after(c.Setup))
	}
	if c.EndedBy != nil {
		steps = append(steps, fmt.Sprintf("ended from the %s's side with %s", *c.EndedBy, orZero(c.EndReason)))
	}
	return strings.Join(steps, ", ")
}

func usesICEOrTURN(m result.LegMedia) bool { return len(m.ICEPair) > 0 || m.TURNServer != "" }

func legSummary(leg result.Leg) string {
	hop := fmt.Sprintf("%s -> %s over %s, %s", leg.CallerSide, leg.CalleeSide, strings.ToUpper(leg.Transport), leg.State)
	return strings.Join(append([]string{hop}, legMediaSummaries(leg)...), "; ")
}

func legMediaSummaries(leg result.Leg) (parts []string) {
	for _, m := range leg.Media {
		if m.CallerAddress == nil || m.CalleeAddress == nil || m.Bundled {
			continue
		}
		text := fmt.Sprintf("%s between %s and %s", m.Type, *m.CallerAddress, *m.CalleeAddress)
		parts = append(parts, text+chosenRoute(m))
	}
	return parts
}

// chosenRoute says what ICE and TURN made of the SDP's addresses, or returns "".
func chosenRoute(m result.LegMedia) (text string) {
	if slices.Contains(m.ICEPair, m.TURNServer) { // the pair itself is hidden inside TURN
		return ", ICE chose the TURN server " + m.TURNServer
	}
	if len(m.ICEPair) > 0 {
		text = ", ICE chose " + strings.Join(m.ICEPair, " and ")
	}
	if m.TURNServer != "" {
		text += ", through the TURN server " + m.TURNServer
	}
	return text
}
