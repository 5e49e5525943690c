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
}

// Media is one m= section. Attribute values are in lower case, and empty if absent.
type Media struct {
	Type, Proto string
	Addr        netip.Addr // not valid if c= is absent or a host name
	Port        uint16
	RTCPPort    uint16 // a=rtcp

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

	text, replaced := repair(body, lines)
	var description pion.SessionDescription
	if err := description.UnmarshalString(text); err != nil {
		session.note("lines that could not be parsed")
		return session
	}
	restoreMediaNames(&description, replaced)
	session.readDescription(&description)
	return session
}
