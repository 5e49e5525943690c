package calls

import "slices"

// Exchange is one offer, and the answer that one dialog gave to it (RFC 3264, RFC 6337 §2.2).
type Exchange struct {
	RequestID
	Dialog              string
	OfferSDP, AnswerSDP *Description // AnswerSDP is nil until it comes

	LateOffer     bool // the offer came in a response
	Initial       bool // it starts the session
	AnswerMissing bool // the message that owed the answer had no SDP

	withdrawn    bool          // the request failed, so the session stays as it was
	negotiations []Negotiation // one for each of the leg's lines
}

// IsComplete reports whether it was answered, and its request did not fail.
func (e *Exchange) IsComplete() bool { return e.AnswerSDP != nil && !e.withdrawn }

// negotiate fits a message and its description, which may be nil, into the leg's exchanges.
func (leg *Leg) negotiate(m *Message, d *Description) {
	if !carriesOffersAndAnswers(m.Method) {
		return
	}
	switch {
	case m.IsRequest():
		leg.negotiateRequest(m, d)
	case m.Status.IsFailure():
		leg.withdrawOffers(m.RequestID)
	case d != nil:
		leg.negotiateResponse(m, d)
	case m.Status.IsFinal():
		leg.noteMissingAnswer(m)
	}
}

func carriesOffersAndAnswers(method string) bool {
	return method == "INVITE" || method == "UPDATE" || method == "PRACK" || method == "ACK"
}

// latestExchange returns the latest exchange that matches, or nil.
func (leg *Leg) latestExchange(matches func(*Exchange) bool) *Exchange {
	for _, e := range slices.Backward(leg.Exchanges) {
		if matches(e) {
			return e
		}
	}
	return nil
}

// offeredInRequest returns the latest exchange whose offer came in a request, or nil.
func (leg *Leg) offeredInRequest(id RequestID) *Exchange {
	return leg.latestExchange(func(e *Exchange) bool { return e.RequestID == id && !e.LateOffer })
}

// lateOfferFor returns the exchange whose answer belongs in a request, or nil. Only ACK and PRACK have one.
func (leg *Leg) lateOfferFor(m *Message) *Exchange {
	if m.Method != "ACK" && m.Method != "PRACK" {
		return nil
	}
	return leg.latestExchange(func(e *Exchange) bool {
		inDialog := e.Requester == m.Requester && e.Dialog == m.Dialog
		// An ACK has the CSeq of its INVITE, but a PRACK has its own.
		isDue := e.CSeq == m.CSeq || m.Method == "PRACK" && e.AnswerSDP == nil
		return e.LateOffer && inDialog && isDue
	})
}

func (leg *Leg) negotiateRequest(m *Message, d *Description) {
	if e := leg.lateOfferFor(m); e != nil {
		leg.answerLateOffer(e, m, d)
		return
	}
	if d == nil || m.Method == "ACK" {
		return
	}
	if e := leg.offeredInRequest(m.RequestID); e != nil {
		leg.revise(e, e.OfferSDP, d)
		return
	}
	repeatsAnswer := m.Method == "PRACK" && leg.sawRequest(m.RequestID) // it is a copy of one that held an answer
	if !repeatsAnswer {
		leg.addOffer(&Exchange{RequestID: m.RequestID, Dialog: m.Dialog, OfferSDP: d})
	}
}

func (leg *Leg) answerLateOffer(e *Exchange, m *Message, d *Description) {
	if d != nil {
		leg.addAnswer(e, d)
		return
	}
	if m.Method == "ACK" && e.AnswerSDP == nil {
		// If the INVITE was not captured, it may have held the offer, and then the ACK owes nothing.
		e.AnswerMissing = leg.sawRequest(e.RequestID)
	}
}

func (leg *Leg) negotiateResponse(m *Message, d *Description) {
	e := leg.latestExchange(func(e *Exchange) bool { return e.RequestID == m.RequestID && e.Dialog == m.Dialog })
	if e == nil {
		e = leg.offeredInRequest(m.RequestID)
	}
	if e == nil {
		if m.Method == "INVITE" {
			leg.addOffer(&Exchange{RequestID: m.RequestID, Dialog: m.Dialog, OfferSDP: d, LateOffer: true})
		}
		return
	}
	if e.LateOffer {
		leg.revise(e, e.OfferSDP, d)
		return
	}
	if isFork := e.Initial && e.AnswerSDP != nil && e.Dialog != m.Dialog; isFork {
		e = &Exchange{RequestID: e.RequestID, OfferSDP: e.OfferSDP}
		leg.addOffer(e)
		e.Initial = true // even if the first fork has answered the call
	}
	e.Dialog = m.Dialog
	leg.addAnswer(e, d)
}

// withdrawOffers undoes what a request that failed had offered. An initial offer that had its answer in early media stands.
func (leg *Leg) withdrawOffers(id RequestID) {
	for _, e := range leg.Exchanges {
		hadEarlyAnswer := e.Initial && e.AnswerSDP != nil
		if e.RequestID == id && !hadEarlyAnswer {
			e.withdrawn = true
		}
	}
}

// noteMissingAnswer takes a 2xx without SDP.
func (leg *Leg) noteMissingAnswer(m *Message) {
	e := leg.offeredInRequest(m.RequestID)
	if e == nil || e.AnswerSDP != nil {
		return
	}
	e.AnswerMissing = true
	e.withdrawn = false
	e.Dialog = m.Dialog
}

func (leg *Leg) startsSession(e *Exchange) bool {
	if leg.MissedStart || e.Method != "INVITE" || e.Requester != Caller {
		return false
	}
	// A late offer may come in the very 2xx that answers the call.
	return !leg.Answered.IsSet() || e.LateOffer && e.CSeq == leg.inviteCSeq
}

func (leg *Leg) addOffer(e *Exchange) {
	e.Initial = leg.startsSession(e)
	if upstream := leg.sameExchangeElsewhere(e); upstream != nil {
		e.OfferSDP.markRelayed(upstream.OfferSDP)
	}
	offered := e.OfferSDP.Sections
	for len(leg.Lines) < len(offered) {
		leg.Lines = append(leg.Lines, &Line{Leg: leg, Index: len(leg.Lines)})
	}
	leg.Exchanges = append(leg.Exchanges, e)
	e.negotiations = make([]Negotiation, len(leg.Lines))
	for i, l := range leg.Lines {
		n := &e.negotiations[i]
		n.Exchange = e
		n.Offer = leg.sectionOrOmitted(e.OfferSDP, i)
		l.Negotiations = append(l.Negotiations, n)
		l.register(n.Offer)
	}
}

// sectionOrOmitted stands a declined section in for an m= line that a description leaves out. That breaks RFC 3264 §8,
// but devices do it to end a stream.
func (leg *Leg) sectionOrOmitted(d *Description, index int) *Section {
	if index < len(d.Sections) {
		return &d.Sections[index]
	}
	leg.Call.charge(sectionCost)
	return &Section{Description: d, omitted: true}
}

// sameExchangeElsewhere returns another leg's copy of an exchange, which has at least come as far. It returns nil if there is none.
func (leg *Leg) sameExchangeElsewhere(e *Exchange) *Exchange {
	isSame := func(o *Exchange) bool {
		if o.RequestID != e.RequestID || o.LateOffer != e.LateOffer {
			return false
		}
		return o.Dialog == e.Dialog && (e.AnswerSDP == nil || o.AnswerSDP != nil) || e.Dialog == ""
	}
	for _, other := range leg.Call.Legs {
		if found := other.latestExchange(isSame); found != nil && other != leg {
			return found
		}
	}
	return nil
}

func (leg *Leg) addAnswer(e *Exchange, d *Description) {
	if e.AnswerSDP != nil {
		leg.revise(e, e.AnswerSDP, d)
		return
	}
	e.AnswerSDP = d
	e.withdrawn = false
	e.AnswerMissing = false
	if upstream := leg.sameExchangeElsewhere(e); upstream != nil && upstream.AnswerSDP != nil {
		d.markRelayed(upstream.AnswerSDP)
	}
	for i := range e.negotiations {
		l, n := leg.Lines[i], &e.negotiations[i]
		n.Answer = leg.sectionOrOmitted(d, i)
		l.register(n.Answer)
		l.resolve(n)
	}
}

// revise takes a description again, as in a 200 after a 183. The later one holds. Some peers keep to the earlier
// (RFC 3261 §13.2.1), so its addresses and payload types stay valid too.
func (leg *Leg) revise(e *Exchange, earlier, later *Description) {
	for i := range min(len(later.Sections), len(earlier.Sections), len(e.negotiations)) {
		l, n := leg.Lines[i], &e.negotiations[i]
		s, revised := &earlier.Sections[i], &later.Sections[i]
		for _, address := range revised.addresses {
			s.addAddress(address)
		}
		if revised.Listener() != s.Listener() {
			s.Earlier = s.Listener()
		}
		hasChanged := !revised.HasSameTransport(s)
		types := s.PayloadTypes.Union(revised.PayloadTypes)
		s.Media = revised.Media
		s.PayloadTypes = types
		l.register(s)
		if hasChanged && n.Answer != nil {
			l.resolve(n)
		}
	}
}
