package calls

import (
	"slices"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
)

const (
	// maxFilteredFlows trades the media that a display filter selects against a length that people can paste.
	maxFilteredFlows = 16
	// usualFlows is audio in both directions.
	usualFlows = 2
	// usualFilterLength is room for a Call-ID and the usual flows over IPv4.
	usualFilterLength = 320
)

func (c *Call) ref() string { return show.Ref("call", c.number) }

// result returns the call as the report gives it, without its findings.
func (c *Call) result() *result.Call {
	r := &result.Call{
		Ref: c.ref(), Number: c.number, CallID: c.id, From: c.from, To: c.to, State: c.state(),
		Span:     result.Span{First: show.Time(c.first.Time), Last: show.Time(c.last.Time), FirstFrame: c.first.Frame},
		Problems: []string{}, Media: make([]result.Media, len(c.lines)),
	}
	if c.finalStatus != 0 {
		r.Status = new(int(c.finalStatus))
	}
	if c.answered.IsSet() && c.ended.IsSet() && !c.missedStart {
		r.Duration = new(float64(c.ended.Time-c.answered.Time) / float64(timers.Second))
	}
	for i, l := range c.lines {
		r.Media[i] = l.result()
	}
	media := c.appendMediaPackets(make([]result.Packets, 0, usualFlows))
	r.Filter = new(displayFilter(c.id, media))
	if c.tracker.config.Evidence {
		r.Evidence = slices.Concat(c.evidence, media)
	}
	if c.tracker.config.Ladders {
		r.Events = c.ladder()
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

func (c *Call) appendMediaPackets(packets []result.Packets) []result.Packets {
	for _, l := range c.lines {
		for _, conn := range l.usedConns() {
			last := max(conn.Last.Frame, conn.Unreachable.Frame)
			for _, side := range connSides {
				packets = append(packets, result.Packets{Flow: conn.FlowOf(side), First: conn.Opened.Frame, Last: last})
			}
		}
		for _, path := range l.paths {
			packets = append(packets, result.Packets{Flow: path.flow, First: path.first.Frame, Last: path.last.Frame})
		}
	}
	return packets
}

func (l *mediaLine) result() result.Media {
	m := result.Media{Negotiations: []result.Negotiation{}, Connections: []result.Connection{}}
	shown := l.negotiations[0].offer // until a later one is accepted
	for _, n := range l.negotiations {
		if !n.isComplete() {
			continue
		}
		if !n.isDeclined() {
			shown = n.offer
		}
		m.Negotiations = append(m.Negotiations, n.result())
	}
	m.Type = show.Clip(shown.Type)
	m.Proto = show.Clip(shown.Proto)
	for _, conn := range l.usedConns() {
		m.Connections = append(m.Connections, conn.result(l.negotiationOf(conn)))
	}
	return m
}

// negotiationOf returns the latest answered negotiation that was offered before a connection opened.
// Failing that it returns the first that was answered, or else the first.
func (l *mediaLine) negotiationOf(conn *lineConn) *negotiation {
	found := l.negotiations[0]
	for _, n := range l.negotiations {
		if n.answer != nil && (n.offer.at.Frame < conn.Opened.Frame || found.answer == nil) {
			found = n
		}
	}
	return found
}

func (n *negotiation) result() result.Negotiation {
	r := result.Negotiation{
		Initiator: n.initiator(), NewConnection: n.wantsNewConn, OfferFrame: n.offer.at.Frame, AnswerFrame: n.answer.at.Frame,
	}
	if n.dialect != connectionless {
		r.OfferRole, r.AnswerRole = new(n.offerRole), new(n.answerRole)
	}
	return r
}

func (n *negotiation) initiator() string {
	switch {
	case n.eitherConnects():
		return "both"
	case n.connects[n.offer.party]:
		return "offerer"
	case n.connects[n.offer.party.other()]:
		return "answerer"
	}
	return "none"
}

func (c *lineConn) result(n *negotiation) result.Connection {
	r := result.Connection{
		Client: c.Flow.From().String(), Server: c.Flow.To().String(), State: c.state(), FirstFrame: c.Opened.Frame,
		ClientBytes: c.Sides[connections.Client].Bytes(),
		ServerBytes: c.Sides[connections.Server].Bytes(),
		ClientEID:   show.OrNull(string(c.sentEID(n, connections.Client))),
		ServerEID:   show.OrNull(string(c.sentEID(n, connections.Server))),
	}
	if c.Closed.IsSet() {
		r.ClosedBy = new([...]string{connections.Client: "client", connections.Server: "server"}[c.ClosedBy])
	}
	return r
}

func (c *lineConn) state() string {
	switch {
	case c.Established.IsSet():
		return "established"
	case c.Refused.IsSet():
		return "refused"
	}
	return "unanswered"
}

// markFinding notes a finding on its call, and on the ladder at its frame or the last event before it.
func markFinding(c *result.Call, f *result.Finding) {
	if f.Severity.Rank() >= c.Worst.Rank() {
		c.Worst = f.Severity
	}
	if f.Severity != result.Info && !slices.Contains(c.Problems, f.Code) {
		c.Problems = append(c.Problems, f.Code)
	}
	if len(c.Events) == 0 {
		return
	}
	i := len(c.Events) - 1
	for i > 0 && c.Events[i].Frame > f.Frames[0] {
		i--
	}
	c.Events[i].Findings = append(c.Events[i].Findings, result.Mark{Code: f.Code, Severity: f.Severity, Message: f.Message})
}
