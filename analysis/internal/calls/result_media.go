package calls

import (
	"cmp"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

// mediaResults gives the negotiations of the main leg, and the connections of all.
func (c *Call) mediaResults() []result.Media {
	media := []result.Media{}
	if main := c.mainLeg(); main != nil {
		for _, l := range main.Lines {
			media = append(media, l.result())
		}
	}
	for l := range c.Lines { // a hop may have added a line, or the main leg may show no SDP
		if l.Index == len(media) {
			media = append(media, l.result())
		}
	}
	conns := c.conns()
	slices.SortStableFunc(conns, func(a, b servedConn) int { return cmp.Compare(a.Opened.Frame, b.Opened.Frame) })
	for _, conn := range conns {
		m := &media[conn.line.Index]
		m.Connections = append(m.Connections, conn.result(conn.line.negotiationOf(conn.Conn)))
	}
	return media
}

// shownNegotiation returns the latest negotiation that was accepted, or else the first.
func (l *Line) shownNegotiation() *Negotiation {
	for _, n := range slices.Backward(l.Negotiations) {
		if n.IsComplete() && !n.IsDeclined() {
			return n
		}
	}
	return l.Negotiations[0]
}

func (l *Line) result() result.Media {
	shown := l.shownNegotiation().Offer
	m := result.Media{
		Type: show.Clip(shown.Type), Proto: show.Clip(shown.Proto), Negotiations: []result.Negotiation{}, Connections: []result.Connection{},
	}
	for _, n := range l.Negotiations {
		if n.IsComplete() && !n.Offer.omitted && !n.Answer.omitted {
			m.Negotiations = append(m.Negotiations, n.result())
		}
	}
	return m
}

func (l *Line) legResult() result.LegMedia {
	n := l.shownNegotiation()
	m := result.LegMedia{Type: show.Clip(n.Offer.Type), CallerAddress: n.SectionOf(Caller).addressOrNull(), CalleeAddress: n.SectionOf(Callee).addressOrNull()}
	if n.Answer != nil {
		m.Bundled = n.Answer.Bundled
		m.RTCPMux = n.Offer.RTCPMux && n.Answer.RTCPMux
	}
	if pair := l.NominatedPair(); pair != nil {
		flow := pair.Flow
		if pair.Receiver == Caller {
			flow = flow.Reverse()
		}
		m.ICEPair = []string{flow.From().String(), flow.To().String()}
	}
	for _, path := range l.Paths {
		if path.TURN != nil && path.HasMedia() && !path.IsRTCP {
			m.TURNServer = path.TURN.Flow.To().String()
		}
	}
	return m
}

// addressOrNull may be called on nil.
func (s *Section) addressOrNull() *string {
	if s == nil || s.Port == 0 || !s.Listener().Addr().IsValid() {
		return nil
	}
	return new(s.Listener().String())
}

// negotiationOf returns the latest answered negotiation that was offered before a connection opened.
// Failing that it returns the first that was answered, or else the first.
func (l *Line) negotiationOf(conn *Conn) *Negotiation {
	found := l.Negotiations[0]
	for _, n := range l.Negotiations {
		if n.Answer != nil && (n.Offer.At.Frame < conn.Opened.Frame || found.Answer == nil) {
			found = n
		}
	}
	return found
}

func (n *Negotiation) result() result.Negotiation {
	r := result.Negotiation{
		Initiator: n.initiator(), NewConnection: n.WantsNewConn, OfferFrame: n.Offer.At.Frame, AnswerFrame: n.Answer.At.Frame,
	}
	if n.Dialect != Connectionless {
		r.OfferRole, r.AnswerRole = new(n.OfferRole), new(n.AnswerRole)
	}
	return r
}

func (n *Negotiation) initiator() string {
	switch {
	case n.EitherConnects():
		return "both"
	case n.Connects[n.Offer.Party]:
		return "offerer"
	case n.Connects[n.Offer.Party.Other()]:
		return "answerer"
	}
	return "none"
}

func (c *Conn) result(n *Negotiation) result.Connection {
	r := result.Connection{
		Client: c.Flow.From().String(), Server: c.Flow.To().String(), State: c.state(), FirstFrame: c.Opened.Frame,
		ClientBytes: c.Sides[connections.Client].Bytes(),
		ServerBytes: c.Sides[connections.Server].Bytes(),
		ClientEID:   show.OrNull(string(c.SentEID(n, connections.Client))),
		ServerEID:   show.OrNull(string(c.SentEID(n, connections.Server))),
	}
	if c.Closed.IsSet() {
		r.ClosedBy = new([...]string{connections.Client: "client", connections.Server: "server"}[c.ClosedBy])
	}
	return r
}

func (c *Conn) state() string {
	switch {
	case c.Established.IsSet():
		return "established"
	case c.Refused.IsSet():
		return "refused"
	}
	return "unanswered"
}
