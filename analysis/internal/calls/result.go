package calls

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

const (
	// maxFilteredFlows trades the media that a display filter selects against a length that people can paste.
	maxFilteredFlows = 16
	// usualFlows is audio in both directions.
	usualFlows = 2
	// usualFilterLength is room for a Call-ID and the usual flows over IPv4.
	usualFilterLength = 320
)

// Result returns the call as the report gives it, without its findings.
func (c *Call) Result() *result.Call {
	r := &result.Call{
		Ref: c.Ref(), Number: c.number, CallID: c.ID, From: c.from, To: c.to, State: c.state(), Status: c.statusOrNull(),
		Span:     result.Span{First: show.Time(c.First.Time), Last: show.Time(c.Last.Time), FirstFrame: c.First.Frame},
		Problems: []string{}, Media: c.mediaResults(), Legs: make([]result.Leg, len(c.Legs)), Links: make([]result.Link, len(c.Links)),
	}
	r.Partial = c.Partial || c.lacksAgreement()
	if !c.MissedStart {
		r.RingingAfter = secondsBetween(c.First, c.Ringing)
		r.Setup = secondsBetween(c.First, c.Answered)
		r.Duration = secondsBetween(c.Answered, c.Ended)
	}
	if c.Ending != nil {
		r.EndedBy = new([...]string{Caller: "caller", Callee: "callee"}[c.Ending.Sender()])
		r.EndReason = new(c.Ending.endReason())
	}
	for i, leg := range c.Legs {
		r.Legs[i] = leg.result()
	}
	if main := c.mainLeg(); main != nil {
		r.CallerAgent, r.CalleeAgent = r.Legs[0].CallerAgent, r.Legs[main.Number-1].CalleeAgent
	}
	for i, link := range c.Links {
		r.Links[i] = result.Link{Ref: link.Call.Ref(), CallID: link.Call.ID, Kind: link.Kind, Evidence: link.Evidence}
	}
	media := c.appendMediaPackets(make([]result.Packets, 0, usualFlows))
	r.Filter = new(displayFilter(c.ID, media))
	if c.tracker.config.Evidence {
		r.Evidence = slices.Concat(c.evidence, media, c.unexplainedPackets())
	}
	if c.tracker.config.Ladders {
		r.Events = c.ladder()
	}
	return r
}

// lacksAgreement reports whether the call went ahead with SDP, but the capture shows no offer together with its answer.
func (c *Call) lacksAgreement() bool {
	hasOffer := false
	for _, leg := range c.Legs {
		for _, e := range leg.Exchanges {
			if e.IsComplete() || e.AnswerMissing {
				return false
			}
			hasOffer = true
		}
	}
	wentAhead := c.Answered.IsSet() || c.Ending != nil && c.Ending.Method == "BYE"
	return hasOffer && wentAhead
}

func (p *Progress) statusOrNull() *int {
	if p.Final == nil {
		return nil
	}
	return new(int(p.Final.Status))
}

func secondsBetween(from, to packet.Mark) *float64 {
	if !from.IsSet() || !to.IsSet() {
		return nil
	}
	return new(float64(to.Time-from.Time) / float64(timers.Second))
}

func (m *Message) endReason() string {
	reason := m.Method
	if !m.IsRequest() {
		reason = m.StatusLine()
	}
	if m.Explanation != "" {
		reason += " (" + m.Explanation + ")"
	}
	return reason
}

// mainLeg returns the first of the legs that show most of what was agreed. It returns nil if a limit left the call none.
func (c *Call) mainLeg() (main *Leg) {
	most := -1
	for _, leg := range c.Legs {
		agreed := 0
		for _, e := range leg.Exchanges {
			if e.IsComplete() {
				agreed++
			}
		}
		if main == nil || main.IsSpare() && !leg.IsSpare() || agreed > most && !leg.IsSpare() {
			main, most = leg, agreed
		}
	}
	return main
}

var transportNames = map[dissect.Protocol]string{dissect.UDP: "udp", dissect.TCP: "tcp", dissect.SCTP: "sctp"}

func (leg *Leg) result() result.Leg {
	r := result.Leg{
		CallerSide: leg.Ends[Caller].String(), CalleeSide: leg.Ends[Callee].String(),
		Transport: cmp.Or(transportNames[leg.Protocol], "udp"), State: leg.state(), Status: leg.statusOrNull(),
		CallerAgent: show.OrNull(leg.Agents[Caller]), CalleeAgent: show.OrNull(leg.Agents[Callee]),
		Media: make([]result.LegMedia, len(leg.Lines)),
	}
	if leg.IsEstablished() && leg.HasEnded() { // the BYE took another route
		r.State = leg.Call.state()
	}
	for i, l := range leg.Lines {
		r.Media[i] = l.legResult()
	}
	return r
}

// displayFilter returns the Wireshark display filter for a call's signalling and media.
func displayFilter(callID string, media []result.Packets) string {
	var filter strings.Builder
	filter.Grow(usualFilterLength)
	filter.WriteString("sip.Call-ID == ")
	filter.WriteString(strconv.QuoteToASCII(callID))
	for i := range min(len(media), maxFilteredFlows) {
		filter.WriteString(" || (")
		filter.WriteString(show.DisplayFilter(&media[i].Flow))
		filter.WriteString(")")
	}
	return filter.String()
}

// appendMediaPackets gives each flow once, however many lines and legs it serves.
func (c *Call) appendMediaPackets(packets []result.Packets) []result.Packets {
	for _, conn := range c.conns() {
		last := max(conn.Last.Frame, conn.Unreachable.Frame)
		for _, side := range ConnSides {
			packets = append(packets, result.Packets{Flow: conn.FlowOf(side), First: conn.Opened.Frame, Last: last})
		}
	}
	for _, path := range c.paths() {
		if isInMediaConn := path.Flow.Protocol == dissect.TCP && path.TURN == nil; !isInMediaConn {
			packets = append(packets, path.packets())
		}
	}
	return packets
}

// packets runs from the path's allocation, if it has one, to its last ICMP error.
func (p *Path) packets() result.Packets {
	all := result.Packets{Flow: p.Flow, First: p.First.Frame, Last: p.Last().Frame}
	if p.TURN != nil {
		all.First = min(all.First, p.TURN.First.Frame)
	}
	if p.Setup != nil && len(p.Setup.Errors) > 0 {
		all.Last = max(all.Last, p.Setup.Errors[len(p.Setup.Errors)-1].Last.Frame)
	}
	return all
}

// servedPath is a path, and the first line that it serves.
type servedPath struct {
	LinePath
	line *Line
}

// paths returns each path of the call that has had a packet, once.
func (c *Call) paths() (all []servedPath) {
	for l := range c.Lines {
		for _, path := range l.Paths {
			first := slices.IndexFunc(path.uses, func(use pathUse) bool { return use.line.Leg != nil && use.line.Leg.Call == c })
			if path.First.IsSet() && path.uses[first].line == l {
				all = append(all, servedPath{path, l})
			}
		}
	}
	return all
}

// servedConn is a connection, and the first line that it serves.
type servedConn struct {
	*Conn
	line *Line
}

// conns returns the connections of each m= position once, however many legs show them.
func (c *Call) conns() (all []servedConn) {
	for l := range c.Lines {
		earlier := all
		for _, conn := range l.UsedConns() {
			isListed := func(o servedConn) bool { return o.Conn.Conn == conn.Conn && o.line.Index == l.Index }
			if !slices.ContainsFunc(earlier, isListed) {
				all = append(all, servedConn{conn, l})
			}
		}
	}
	return all
}
