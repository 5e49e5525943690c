package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect/sdp"
)

// description is one party's SDP, as all hops and repeats show it.
type description struct {
	at        packet.Mark
	sections  []mediaSection // one for each m= line
	irregular []string       // what had to be read leniently
}

// exchange is one offer, and the answer that one dialog gave to it (RFC 3264, RFC 6337 §2.2).
type exchange struct {
	transaction
	dialog              string
	offerSDP, answerSDP *description  // answerSDP is nil until it comes
	negotiations        []negotiation // one for each m= line of the offer

	lateOffer     bool // the offer came in a response
	initial       bool // it starts the session
	withdrawn     bool // the request failed, so the session stays as it was
	answerMissing bool // the message that owed the answer had no SDP
}

// readSDP returns the description in a message's body, or nil if the body is empty.
func (c *Call) readSDP(m *message, body string) *description {
	if body == "" {
		return nil
	}
	session := sdp.Parse(body)
	if session.Cut {
		c.tracker.config.Limits.Hit(limits.SIPMessage)
	}
	d := &description{at: m.at, irregular: session.Irregular, sections: make([]mediaSection, len(session.Media))}
	for i := range session.Media {
		d.sections[i] = newSection(&session.Media[i], m)
	}
	c.charge(len(body) + sectionCost*len(d.sections))
	return d
}

// negotiate fits a message and its description, which may be nil, into the call's exchanges.
// Another hop's copy of a message only adds addresses.
func (c *Call) negotiate(m *message, d *description) {
	if !carriesOffersAndAnswers(m.method) {
		return
	}
	switch {
	case m.isRequest():
		c.negotiateRequest(m, d)
	case m.status.isFailure():
		c.withdrawOffers(m.transaction)
	case d != nil:
		c.negotiateResponse(m, d)
	case m.status.isFinal():
		c.noteMissingAnswer(m)
	}
}

func carriesOffersAndAnswers(method string) bool {
	return method == "INVITE" || method == "UPDATE" || method == "PRACK" || method == "ACK"
}

// latestExchange returns the latest exchange that matches, or nil.
func (c *Call) latestExchange(matches func(*exchange) bool) *exchange {
	for _, e := range slices.Backward(c.exchanges) {
		if matches(e) {
			return e
		}
	}
	return nil
}

// offeredInRequest returns the latest exchange whose offer came in a transaction's request, or nil.
func (c *Call) offeredInRequest(t transaction) *exchange {
	return c.latestExchange(func(e *exchange) bool { return e.transaction == t && !e.lateOffer })
}

// lateOfferFor returns the exchange whose answer belongs in a request, or nil. Only ACK and PRACK have one.
func (c *Call) lateOfferFor(m *message) *exchange {
	if m.method != "ACK" && m.method != "PRACK" {
		return nil
	}
	return c.latestExchange(func(e *exchange) bool {
		inDialog := e.requester == m.requester && e.dialog == m.dialog
		// An ACK has the CSeq of its INVITE, but a PRACK has its own.
		isDue := e.cseq == m.cseq || m.method == "PRACK" && e.answerSDP == nil
		return e.lateOffer && inDialog && isDue
	})
}

func (c *Call) sawRequest(t transaction) bool {
	return c.hasMessage(func(m *message) bool { return m.transaction == t && m.isRequest() })
}

func (c *Call) negotiateRequest(m *message, d *description) {
	if e := c.lateOfferFor(m); e != nil {
		c.answerLateOffer(e, m, d)
		return
	}
	if d == nil || m.method == "ACK" {
		return
	}
	if e := c.offeredInRequest(m.transaction); e != nil {
		c.merge(e, e.offerSDP, d)
		return
	}
	repeatsAnswer := m.method == "PRACK" && c.sawRequest(m.transaction) // it is another hop's copy of one that held an answer
	if !repeatsAnswer {
		c.addOffer(&exchange{transaction: m.transaction, dialog: m.dialog, offerSDP: d})
	}
}

func (c *Call) answerLateOffer(e *exchange, m *message, d *description) {
	if d != nil {
		c.addAnswer(e, d)
		return
	}
	if m.method == "ACK" && e.answerSDP == nil {
		// If the INVITE was not captured, it may have held the offer, and then the ACK owes nothing.
		e.answerMissing = c.sawRequest(e.transaction)
	}
}

func (c *Call) negotiateResponse(m *message, d *description) {
	e := c.latestExchange(func(e *exchange) bool { return e.transaction == m.transaction && e.dialog == m.dialog })
	if e == nil {
		e = c.offeredInRequest(m.transaction)
	}
	if e == nil {
		if m.method == "INVITE" {
			c.addOffer(&exchange{transaction: m.transaction, dialog: m.dialog, offerSDP: d, lateOffer: true})
		}
		return
	}
	if e.lateOffer {
		c.merge(e, e.offerSDP, d)
		return
	}
	if isFork := e.initial && e.answerSDP != nil && e.dialog != m.dialog; isFork {
		e = &exchange{transaction: e.transaction, offerSDP: e.offerSDP}
		c.addOffer(e)
		e.initial = true // even if the first fork has answered the call
	}
	e.dialog = m.dialog
	c.addAnswer(e, d)
}

// withdrawOffers undoes what a request that failed had offered. An initial offer that had its answer in early media stands.
func (c *Call) withdrawOffers(t transaction) {
	for _, e := range c.exchanges {
		hadEarlyAnswer := e.initial && e.answerSDP != nil
		if e.transaction == t && !hadEarlyAnswer {
			e.withdrawn = true
		}
	}
}

// noteMissingAnswer takes a 2xx without SDP.
func (c *Call) noteMissingAnswer(m *message) {
	e := c.offeredInRequest(m.transaction)
	if e == nil || e.answerSDP != nil {
		return
	}
	e.answerMissing = true
	e.withdrawn = false
	e.dialog = m.dialog
}

func (c *Call) startsSession(e *exchange) bool {
	if c.missedStart || e.method != "INVITE" || e.requester != caller {
		return false
	}
	// A late offer may come in the very 2xx that answers the call.
	return !c.answered.IsSet() || e.lateOffer && e.cseq == c.inviteCSeq
}

func (c *Call) addOffer(e *exchange) {
	e.initial = c.startsSession(e)
	e.negotiations = make([]negotiation, len(e.offerSDP.sections))
	c.exchanges = append(c.exchanges, e)
	for i := range e.negotiations {
		if i == len(c.lines) {
			c.lines = append(c.lines, &mediaLine{call: c})
		}
		l, n := c.lines[i], &e.negotiations[i]
		n.exchange = e
		n.offer = &e.offerSDP.sections[i]
		l.negotiations = append(l.negotiations, n)
		l.register(n.offer)
	}
}

func (c *Call) addAnswer(e *exchange, d *description) {
	if e.answerSDP != nil {
		c.merge(e, e.answerSDP, d)
		return
	}
	e.answerSDP = d
	e.withdrawn = false
	e.answerMissing = false
	for i := range min(len(d.sections), len(e.negotiations)) {
		l, n := c.lines[i], &e.negotiations[i]
		n.answer = &d.sections[i]
		l.register(n.answer)
		l.resolve(n)
	}
}

// merge takes a description again. From another hop, such as a media relay, it adds addresses.
// From the same one, as in a 200 after a 183, it also replaces the earlier.
func (c *Call) merge(e *exchange, into, d *description) {
	for i := range min(len(d.sections), len(into.sections), len(e.negotiations)) {
		l, n := c.lines[i], &e.negotiations[i]
		earlier, later := &into.sections[i], &d.sections[i]
		for _, address := range later.addresses {
			earlier.addAddress(address)
		}
		replaces := later.source == earlier.source && !later.hasSameTransport(earlier)
		if replaces {
			earlier.Media = later.Media
		}
		l.register(earlier)
		if replaces && n.answer != nil {
			l.resolve(n)
		}
	}
}
