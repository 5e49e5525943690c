package calls

import (
	"fmt"
	"hash/maphash"
	"net/netip"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// maxRepeats is more than the ten with which any message is given up (RFC 3261 §17.1.2.2).
const maxRepeats = 16

// Status is a response's status code (RFC 3261 §7.2), or 0 in a request.
type Status int

// The codes that have a meaning of their own here (RFC 3261 §21).
const (
	Trying            Status = 100
	Unauthorized      Status = 401
	ProxyAuthRequired Status = 407
	RequestTerminated Status = 487
)

// IsFinal reports whether the status ends its transaction.
func (s Status) IsFinal() bool { return s >= 200 }

// IsFailure reports whether the status is final and no success. A redirection counts.
func (s Status) IsFailure() bool { return s >= 300 }

// IsSuccess reports whether the status is a 2xx.
func (s Status) IsSuccess() bool { return s.IsFinal() && !s.IsFailure() }

// IsRedirection reports whether the status is a 3xx.
func (s Status) IsRedirection() bool { return s.IsFailure() && s < 400 }

// IsChallenge reports whether the status asks for credentials.
func (s Status) IsChallenge() bool { return s == Unauthorized || s == ProxyAuthRequired }

// RequestID names a request on all of its hops.
type RequestID struct {
	Requester Party
	CSeq      uint32
	Method    string
}

// identity is the same for a message and its retransmissions.
type identity struct {
	Status Status
	RequestID
	Flow dissect.Flow
	// Dialog is the callee's tag.
	Dialog          string
	rseq            uint32
	branch, sdpHash uint64
}

// Message is a SIP message on one hop.
type Message struct {
	identity
	// At is when it was first sent, and Repeats is each later time. Past the limit, the last of them is the latest.
	At        packet.Mark
	Repeats   []packet.Mark
	TimesSent int
	// InDialog says that it has a To tag.
	InDialog bool
	// Reason is the phrase of a failure, or of any response if ladders are kept.
	Reason string
	// Explanation is the Reason or Warning header of a failure, a BYE or a CANCEL.
	Explanation string
	// SessionTimer is that of a 2xx to an INVITE or UPDATE.
	SessionTimer SessionTimer
	// Error is the first ICMP error that quoted the message, or nil.
	Error *ErrorRun
	// Reset is where the receiver reset the TCP connection, if that followed the message closely.
	Reset packet.Mark
	// PausesPlayback says that it asks a recorder to stop sending for now.
	PausesPlayback bool

	// showsAnswer says that it is the ACK of a 2xx, on a leg that shows no responses.
	showsAnswer bool

	auth       authentication
	duplicates duplicates.Detector
	text       *messageText // nil unless ladders are kept
}

// SessionTimer is a Session-Expires header (RFC 4028 §4). The zero value is none.
type SessionTimer struct {
	Seconds      uint32
	HasRefresher bool
	Refresher    Party
}

// authentication holds realms as hashes, with 0 for none.
type authentication struct {
	// realm and proxyRealm are those of a request's credentials. A challenge has its own under the one that would answer it.
	realm, proxyRealm uint64
	stale             bool
}

// IsRequest tells a request from a response.
func (m *Message) IsRequest() bool { return m.Status == 0 }

// Sender returns the party on whose behalf the message was sent.
func (m *Message) Sender() Party {
	if m.IsRequest() {
		return m.Requester
	}
	return m.Requester.Other()
}

// LastSent returns the latest time that the message was sent.
func (m *Message) LastSent() packet.Mark {
	if len(m.Repeats) == 0 {
		return m.At
	}
	return m.Repeats[len(m.Repeats)-1]
}

// RepeatFrom returns the first repeat at or after a time. It is not set if there was none.
func (m *Message) RepeatFrom(time int64) packet.Mark {
	for _, repeat := range m.Repeats {
		if repeat.Time >= time {
			return repeat
		}
	}
	return packet.Mark{}
}

// StatusLine returns a response's code and phrase.
func (m *Message) StatusLine() string {
	return strings.TrimSpace(fmt.Sprintf("%d %s", m.Status, m.Reason))
}

// ends returns the message's addresses by party.
func (m *Message) ends() (ends [2]dissect.Endpoint) {
	ends[m.Sender()] = m.Flow.From()
	ends[m.Sender().Other()] = m.Flow.To()
	return ends
}

func (m *Message) isInitialInvite() bool { return m.Method == "INVITE" && m.IsRequest() && !m.InDialog }

func (m *Message) addRepeat(at packet.Mark) {
	if len(m.Repeats) == maxRepeats {
		m.Repeats = m.Repeats[:maxRepeats-1]
	}
	m.Repeats = append(m.Repeats, at)
}

// readHeaders copies what the rules need of the headers that only some messages have.
func (m *Message) readHeaders(parsed *sip.Message) {
	m.InDialog = parsed.To.Tag != ""
	m.auth = authenticationOf(parsed)
	m.PausesPlayback = m.Method == "INFO" && parsed.PausesPlayback()
	if m.Status.IsFailure() {
		m.Reason = show.Clip(parsed.Reason)
	}
	if m.Status.IsFailure() || m.Method == "BYE" || m.Method == "CANCEL" {
		m.Explanation = show.Clip(parsed.Explanation())
	}
	if !m.Status.IsSuccess() {
		return
	}
	seconds, refresher := parsed.SessionExpires()
	m.SessionTimer = SessionTimer{Seconds: seconds, HasRefresher: refresher != "", Refresher: m.Requester}
	if refresher == "uas" {
		m.SessionTimer.Refresher = m.Requester.Other()
	}
}

func authenticationOf(m *sip.Message) authentication {
	switch Status(m.Status) {
	case 0:
		realm, proxyRealm := m.Credentials()
		return authentication{realm: hashOf(realm), proxyRealm: hashOf(proxyRealm)}
	case Unauthorized:
		realm, stale := m.Challenge()
		return authentication{realm: hashOf(realm), stale: stale}
	case ProxyAuthRequired:
		realm, stale := m.Challenge()
		return authentication{proxyRealm: hashOf(realm), stale: stale}
	}
	return authentication{}
}

// meets reports whether a request had already given credentials of the kind that a challenge asks for.
func (challenge authentication) meets(request authentication) bool {
	return challenge.realm != 0 && request.realm != 0 || challenge.proxyRealm != 0 && request.proxyRealm != 0
}

// hasRealmOf reports whether those credentials were for the challenge's own realm.
func (challenge authentication) hasRealmOf(request authentication) bool {
	return challenge.realm != 0 && challenge.realm == request.realm || challenge.proxyRealm != 0 && challenge.proxyRealm == request.proxyRealm
}

// ownAddress returns the address that a message's author gives for itself, and for a request the one that its first hop saw.
func ownAddress(m *sip.Message) (own, seenAs netip.Addr) {
	if m.Status != 0 {
		return m.ContactAddr(), netip.Addr{}
	}
	return m.Requester()
}

var textSeed = maphash.MakeSeed()

// hashOf returns 0 for no text.
func hashOf(text string) uint64 {
	if text == "" {
		return 0
	}
	return maphash.String(textSeed, text)
}
