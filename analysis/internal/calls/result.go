package calls

import (
	"slices"
	"strconv"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

func (c *Call) result() *result.Call {
	config := &c.tracker.config
	r := &result.Call{
		Ref: show.Ref("call", c.number), Number: c.number, CallID: c.id, From: c.from, To: c.to, State: c.state(),
		Span:     result.Span{First: show.Time(c.first.Time), Last: show.Time(c.last.Time), FirstFrame: c.first.Frame},
		Problems: []string{}, Media: make([]result.Media, len(c.lines)),
	}
	if c.status != 0 {
		r.Status = new(c.status)
	}
	if c.answered.IsSet() && c.ended.IsSet() && !c.midCall {
		r.Duration = new(float64(c.ended.Time-c.answered.Time) / 1e9)
	}
	for i, l := range c.lines {
		r.Media[i] = l.result()
	}
	filter := "sip.Call-ID == " + strconv.QuoteToASCII(c.id)
	const mostFiltered = 16
	flows := c.mediaPackets()
	for _, p := range flows[:min(len(flows), mostFiltered)] {
		filter += " || (" + show.DisplayFilter(&p.Flow) + ")"
	}
	if r.Filter = &filter; config.Evidence {
		r.Evidence = slices.Concat(c.evidence, flows)
	}
	if config.Ladders {
		r.Events = c.ladder()
	}
	return r
}

func (c *Call) mediaPackets() (packets []result.Packets) {
	for _, l := range c.lines {
		for _, u := range l.standing() {
			for side := range 2 {
				packets = append(packets, result.Packets{Flow: u.FlowOf(side), First: u.Opened.Frame, Last: max(u.Last.Frame, u.Unreachable.Frame)})
			}
		}
		for _, u := range l.paths {
			packets = append(packets, result.Packets{Flow: u.flow, First: u.first.Frame, Last: u.last.Frame})
		}
	}
	return packets
}

func (l *line) result() result.Media {
	shown := l.exchanges[0]
	m := result.Media{Negotiations: []result.Negotiation{}, Connections: []result.Connection{}}
	for _, e := range l.exchanges {
		if e.answer == nil || e.withdrawn {
			continue
		}
		if !e.declined() {
			shown = e
		}
		m.Negotiations = append(m.Negotiations, result.Negotiation{
			OfferRole: show.OrNull(e.offerRole), AnswerRole: show.OrNull(e.answerRole), Initiator: e.initiator(),
			NewConnection: e.fresh, OfferFrame: e.offer.at.Frame, AnswerFrame: e.answer.at.Frame,
		})
	}
	m.Type, m.Proto = show.Clip(shown.offer.Type), show.Clip(shown.offer.Proto)
	for _, u := range l.standing() {
		e := l.exchanges[0]
		for _, later := range l.exchanges {
			if later.answer != nil && (later.offer.at.Frame < u.Opened.Frame || e.answer == nil) {
				e = later
			}
		}
		m.Connections = append(m.Connections, u.result(e))
	}
	return m
}

func (u *connUse) result(e *exchange) result.Connection {
	r := result.Connection{
		Client: u.Flow.From().String(), Server: u.Flow.To().String(), State: "unanswered", FirstFrame: u.Opened.Frame,
		ClientBytes: u.Sides[connections.Client].Bytes(), ServerBytes: u.Sides[connections.Server].Bytes(),
		ClientEID: show.OrNull(string(u.sentEID(e, connections.Client))), ServerEID: show.OrNull(string(u.sentEID(e, connections.Server))),
	}
	if u.Established.IsSet() {
		r.State = "established"
	} else if u.Refused.IsSet() {
		r.State = "refused"
	}
	if u.Closed.IsSet() {
		r.ClosedBy = new([...]string{"client", "server"}[u.ClosedBy])
	}
	return r
}

// mark notes a finding on its call, and on the ladder at its frame or the last event before it.
func mark(c *result.Call, f *result.Finding) {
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
