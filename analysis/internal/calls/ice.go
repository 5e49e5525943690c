package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/stun"
)

// STUN takes a message before its flow is claimed, since it may show whose the flow is.
func (t *Tracker) STUN(r *packet.Record) {
	m, ok := t.stun.Parse(r.Payload)
	switch {
	case !ok: // it is inside ChannelData
		return
	case m.IsCheck():
		t.learnFromCheck(r.Time, &r.Flow, &m)
	case m.Method != stun.Binding:
		t.addTURNMessage(r, &m)
	}
}

// learnFromCheck gives both ends of a connectivity check to the lines that its USERNAME names. So an address becomes known
// that the SDP hides behind an mDNS name, gives only later, or cannot know since a NAT chose it (RFC 8445 §7.3.1.3).
func (t *Tracker) learnFromCheck(now int64, f *dissect.Flow, m *stun.Message) {
	var named, fitting []checkedLine
	for _, l := range latest(t.registry.ufrags[m.ReceiverUfrag]) {
		if checked, ok := l.checkedBy(m); ok && l.Leg.Call.takesMedia(now) {
			named = append(named, checked)
		}
	}
	// The lines of a session often share their ufrags.
	for _, l := range named {
		if l.hasEitherEnd(f) {
			fitting = append(fitting, l)
		}
	}
	if len(fitting) == 0 {
		fitting = slices.DeleteFunc(named, func(l checkedLine) bool { return l.Index > 0 })
	}
	for _, l := range fitting {
		l.learn(f)
	}
}

// checkedLine is a line, with the sections of the two ends of a check. sender is nil until its SDP has come.
type checkedLine struct {
	*Line
	receiver, sender *Section
}

func (l *Line) checkedBy(m *stun.Message) (checkedLine, bool) {
	for _, p := range Parties {
		receiver, sender := l.LatestSection(p), l.LatestSection(p.Other())
		if receiver != nil && receiver.Ufrag == m.ReceiverUfrag && (sender == nil || sender.Ufrag == m.SenderUfrag) {
			return checkedLine{l, receiver, sender}, true
		}
	}
	return checkedLine{}, false
}

func (l checkedLine) hasEitherEnd(f *dissect.Flow) bool {
	return l.receiver.mayBeAt(f.To()) || l.sender != nil && l.sender.mayBeAt(f.From())
}

func (s *Section) mayBeAt(at dissect.Endpoint) bool {
	return s.TakesMediaAt(at) || slices.Contains(s.NamedPorts, at.Port)
}

func (s *Section) takesRTCPAt(at dissect.Endpoint) bool {
	address := s.address(at)
	return address != nil && address.isRTCP
}

func (l checkedLine) learn(f *dissect.Flow) {
	isRTCP := l.receiver.takesRTCPAt(f.To()) || l.sender != nil && l.sender.takesRTCPAt(f.From())
	l.addLearned(l.receiver, mediaAddress{f.To(), isRTCP})
	if l.sender != nil {
		l.addLearned(l.sender, mediaAddress{f.From(), isRTCP})
	}
}

func (l *Line) addLearned(s *Section, a mediaAddress) {
	if !s.TakesMediaAt(a.Endpoint) && len(s.addresses) < maxAddresses {
		s.addAddress(a)
		l.Leg.Call.tracker.registry.add(l, a.Endpoint)
	}
}
