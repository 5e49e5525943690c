// Package sdp reads what a session description says about where media goes and who connects:
// the attributes of draft-ietf-mmusic-sdp-comedia-05, draft-rosenberg-mmusic-comedia-fix-00 and RFC 4145.
//
// pion/sdp does the parsing. It refuses a whole body for one bad line, and it refuses T.38, so this package
// first repairs the lines that pion/sdp would refuse or misread. All other lines reach it as they were sent.
// The package keeps no state and uses no other package of seqtap.
package sdp

import (
	"net/netip"

	pion "github.com/pion/sdp/v3"
)

// Limits of one description. They bound the time and memory that one message can take. Past either, Session.Cut is set.
const (
	MaxMedia = 64
	MaxLines = 4096
)

// usualLines is how many lines Parse has room for on the stack. A longer body costs allocations.
const usualLines = 32

// Session is a description. Session-level values are folded into each Media.
type Session struct {
	Media     []Media
	Irregular []string // what had to be read leniently
	Cut       bool

	Origin Origin
	// OriginAddr is that of the o= line, and Addr that of the c= line at session level. Either may be not valid.
	OriginAddr, Addr netip.Addr
	// Stop is when the session ends by its t= lines, in seconds since 1900. It is 0 if it has no end.
	Stop uint64
}

// Origin is what the o= line says of a description's identity (RFC 8866 §5.2). It is zero if the line cannot be read.
type Origin struct{ SessionID, Version uint64 }

// Media is one m= section. Attribute values are in lower case, and empty if absent.
type Media struct {
	Type, Proto string
	Addr        netip.Addr // not valid if c= is absent or a host name
	Port        uint16
	RTCPPort    uint16     // a=rtcp
	RTCPAddr    netip.Addr // a=rtcp; not valid unless that gives an address

	Direction  string // comedia §4
	Setup      string // RFC 4145 §4
	Connection string // RFC 4145 §5
	EID        string // comedia-fix §4.1, as written
	Mode       string // sendrecv, sendonly, recvonly or inactive
	Reconnect  bool   // comedia §5

	NoRTCP  bool // b=RS:0 and b=RR:0 (RFC 4571 §4)
	ICE     bool
	Bundled bool // it shares the transport of an earlier section (RFC 9143)
	CEMA    bool // RFC 6714: c= and m= win over a=path

	Path       netip.AddrPort // the first hop of a=path (RFC 4975 §8.2); only the port is set for a host name
	Relayed    bool           // a=path has further hops
	Candidates []netip.AddrPort
	Codecs     []Codec

	// PayloadTypes is the formats of the m= line that are numbers of RTP.
	PayloadTypes PayloadTypes
	// RTPInFormats says that the RTP profile stands among the formats, as in "m=audio 9 TCP RTP/AVP 0" (comedia §3.1).
	RTPInFormats bool
	RTCPMux      bool // RFC 5761 §5.1.1
	Slides       bool // a=content says that it is a presentation (RFC 4796 §5)
	// BundleTag is the place of the section whose transport a Bundled one shares.
	BundleTag int
	// SSRC is that of the first a=ssrc, or of the y= line of GB/T 28181. It is 0 if there is neither.
	SSRC uint32

	Ufrag string // a=ice-ufrag, as written
	// RTCPCandidates is those of the Candidates that are for component 2.
	RTCPCandidates []netip.AddrPort
	// NamedPorts is the ports of the candidates that give a name, such as one of mDNS, in place of an address.
	NamedPorts []uint16

	Keying Keying
}

// PayloadTypes is a set of RTP payload types.
type PayloadTypes [2]uint64

// Has reports whether a type is in the set.
func (s PayloadTypes) Has(payloadType uint8) bool {
	return s[payloadType>>6&1]&(1<<(payloadType&63)) != 0
}

// Union returns the types that are in either set.
func (s PayloadTypes) Union(o PayloadTypes) PayloadTypes {
	return PayloadTypes{s[0] | o[0], s[1] | o[1]}
}

func (s *PayloadTypes) add(payloadType uint8) { s[payloadType>>6&1] |= 1 << (payloadType & 63) }

// Keying is the ways to key SRTP that a section gives.
type Keying struct {
	Suites      []string // of the a=crypto lines (RFC 4568), in upper case
	Fingerprint bool     // DTLS (RFC 5763)
	// Other says that there is a=key-mgmt, a=zrtp-hash or a k= line, or capabilities (RFC 5939) that may hold keys.
	Other bool
}

// Codec is an a=rtpmap line.
type Codec struct {
	PayloadType uint8
	Name        string
	ClockRate   uint32
}

// Parse never fails: a line that cannot be read is left out and noted.
func Parse(body string) Session {
	lines, cut := appendLines(make([]line, 0, usualLines), body)
	session := Session{Cut: cut}
	session.noteIrregularLines(lines)

	ssrc := ssrcOfYLine(lines) // before repair drops the line
	text, replaced := repair(body, lines)
	var description pion.SessionDescription
	if err := description.UnmarshalString(text); err != nil {
		session.note("lines that could not be parsed")
		return session
	}
	restoreMediaNames(&description, replaced)
	session.readDescription(&description, ssrc)
	return session
}
