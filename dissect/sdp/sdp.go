// Package sdp reads what a session description says about where media goes and who connects:
// the attributes of draft-ietf-mmusic-sdp-comedia-05, draft-rosenberg-mmusic-comedia-fix-00 and RFC 4145.
package sdp

import (
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	pion "github.com/pion/sdp/v3"
)

// Limits of one description. Past either, Session.Cut is set.
const (
	MaxMedia = 64
	MaxLines = 4096
)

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
	var n normaliser
	n.read(body)
	var d pion.SessionDescription
	if err := d.UnmarshalString(n.text()); err != nil || len(d.MediaDescriptions) != len(n.session.Media) {
		n.note("lines that could not be parsed")
		return n.session
	}
	for i, section := range d.MediaDescriptions {
		m := &n.session.Media[i]
		for _, c := range [...]*pion.ConnectionInformation{d.ConnectionInformation, section.ConnectionInformation} {
			if c != nil && c.Address != nil {
				host, _, _ := strings.Cut(c.Address.Address, "/")
				m.Addr = address(host)
			}
		}
		m.NoRTCP = len(d.Bandwidth)+len(section.Bandwidth) >= 2
		m.Mode = "sendrecv"
		for _, a := range d.Attributes {
			n.attribute(m, a)
		}
		for _, a := range section.Attributes {
			n.attribute(m, a)
		}
		if mid, ok := section.Attribute("mid"); ok {
			group, _ := d.Attribute("group")
			m.Bundled = strings.HasPrefix(group, "BUNDLE ") && slices.Index(strings.Fields(group), mid) > 1
		}
	}
	return n.session
}

func address(host string) netip.Addr {
	a, _ := netip.ParseAddr(strings.Trim(host, "[]"))
	return a.Unmap().WithZone("")
}

func port(s string) uint16 {
	n, err := strconv.ParseUint(s, 10, 16)
	if err != nil {
		return 0
	}
	return uint16(n)
}

func (n *normaliser) attribute(m *Media, a pion.Attribute) {
	// Earlier comedia drafts put a source address after the role.
	word, rest, _ := strings.Cut(a.Value, " ")
	switch a.Key {
	case "direction":
		n.choose(&m.Direction, a.Key, word, "active", "passive", "both")
	case "setup":
		n.choose(&m.Setup, a.Key, word, "active", "passive", "actpass", "holdconn")
	case "connection":
		n.choose(&m.Connection, a.Key, word, "new", "existing")
	case "reconnect":
		m.Reconnect = true
	case "eid":
		m.EID = a.Value
	case "sendrecv", "sendonly", "recvonly", "inactive":
		m.Mode = a.Key
	case "rtcp":
		m.RTCPPort = port(word)
	case "msrp-cema":
		m.CEMA = true
	case "ice-ufrag":
		m.ICE = true
	case "candidate":
		if f := strings.Fields(rest); len(f) >= 5 && address(f[3]).IsValid() {
			m.Candidates = append(m.Candidates, netip.AddrPortFrom(address(f[3]), port(f[4])))
		}
		m.ICE = true
	case "path":
		uri, _, _ := strings.Cut(word, ";")
		if u, err := url.Parse(uri); err == nil {
			m.Path, m.Relayed = netip.AddrPortFrom(address(u.Hostname()), port(u.Port())), rest != ""
		}
	case "rtpmap":
		name, rate, _ := strings.Cut(strings.TrimSpace(rest), "/")
		rate, _, _ = strings.Cut(rate, "/")
		clock, rateErr := strconv.ParseUint(rate, 10, 32)
		if kind, err := strconv.ParseUint(word, 10, 7); err == nil && rateErr == nil {
			m.Codecs = append(m.Codecs, Codec{uint8(kind), name, uint32(clock)})
		}
	}
}

func (n *normaliser) choose(field *string, name, value string, allowed ...string) {
	switch i := slices.Index(allowed, strings.ToLower(value)); {
	case i < 0:
		n.note("an unknown value of a=" + name)
	case allowed[i] != value:
		n.note("a=" + name + " in capitals")
		fallthrough
	default:
		*field = allowed[i]
	}
}

var secret = regexp.MustCompile(`(?im)((?:^|\r)\s*(?:k\s*=|a\s*=\s*(?:ice-pwd|key-mgmt|crypto)\s*:(?:\s*\d+ +[A-Z0-9_]+ )?))[^\r\n]*`)

// Mask hides the keys in a description: k=, a=crypto, a=key-mgmt and a=ice-pwd.
func Mask(body string) string { return secret.ReplaceAllString(body, "${1}***") }
