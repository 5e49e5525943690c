package sdp

import (
	"cmp"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	pion "github.com/pion/sdp/v3"
)

// The fields of a=candidate:<foundation> <component> <transport> <priority> <address> <port> ... (RFC 8839 §5.1),
// counted from the one after the foundation.
const (
	candidateComponent = 0
	candidateAddress   = 3
	candidatePort      = 4
)

// rtcpComponent is the component of RTCP's candidates (RFC 8445 §5.1.1.1).
const rtcpComponent = "2"

// payloadTypeBits is the width of an RTP payload type (RFC 3550 §5.1).
const payloadTypeBits = 7

// usualCodecs is how many codecs readCodecs can gather on the stack, so that it allocates only its result.
const usualCodecs = 8

// readDescription fills s.Media from what pion/sdp has parsed.
func (s *Session) readDescription(description *pion.SessionDescription, ssrc uint32) {
	s.Origin = Origin{SessionID: description.Origin.SessionID, Version: description.Origin.SessionVersion}
	s.OriginAddr = parseAddress(description.Origin.UnicastAddress)
	s.Addr = connectionAddress(description.ConnectionInformation)
	s.Stop = stopTime(description.TimeDescriptions)
	if len(description.MediaDescriptions) == 0 {
		return
	}
	normaliseAttributes(description.Attributes)
	s.Media = make([]Media, len(description.MediaDescriptions))
	for i, section := range description.MediaDescriptions {
		normaliseAttributes(section.Attributes)
		s.Media[i].SSRC = ssrc
		s.readSection(&s.Media[i], description, section)
	}
	s.readBundles(description)
}

// stopTime returns the latest of the stop times, or 0 if any period has none (RFC 8866 §5.9).
func stopTime(periods []pion.TimeDescription) (latest uint64) {
	for _, period := range periods {
		if period.Timing.StopTime == 0 {
			return 0
		}
		latest = max(latest, period.Timing.StopTime)
	}
	return latest
}

// ssrcOfYLine returns the SSRC that GB/T 28181 gives in decimal on a line of its own, or 0.
func ssrcOfYLine(lines []line) uint32 {
	for i := range lines {
		if lines[i].kind == 'y' {
			return parseSSRC(lines[i].value)
		}
	}
	return 0
}

func parseSSRC(s string) uint32 {
	ssrc, err := strconv.ParseUint(s, 10, 32)
	if err != nil {
		return 0
	}
	return uint32(ssrc)
}

// normaliseAttributes puts names in lower case and trims spaces. pion/sdp leaves both as they were sent.
func normaliseAttributes(attributes []pion.Attribute) {
	for i := range attributes {
		a := &attributes[i]
		a.Key = strings.ToLower(strings.TrimSpace(a.Key))
		a.Value = strings.TrimSpace(a.Value)
	}
}

// readSection reads the session level first, so that the section's own values win.
func (s *Session) readSection(m *Media, description *pion.SessionDescription, section *pion.MediaDescription) {
	m.Type = strings.ToLower(section.MediaName.Media)
	m.Port = uint16(section.MediaName.Port.Value)
	m.Proto = joinProto(section.MediaName.Protos)
	m.Addr = s.Addr
	if section.ConnectionInformation != nil {
		m.Addr = connectionAddress(section.ConnectionInformation)
	}
	m.NoRTCP = isZeroBandwidth("RS", description, section) && isZeroBandwidth("RR", description, section)
	m.Keying.Other = description.EncryptionKey != nil || section.EncryptionKey != nil
	m.readFormats(section.MediaName.Formats)
	m.Codecs = readCodecs(description.Attributes, section.Attributes)
	m.Mode = pion.AttrKeySendRecv
	for _, a := range description.Attributes {
		s.readAttribute(m, a)
	}
	for _, a := range section.Attributes {
		s.readAttribute(m, a)
	}
}

// joinProto joins the parts that pion/sdp splits a proto into. The usual proto costs no allocation.
func joinProto(parts []string) string {
	if slices.Equal(parts, []string{"RTP", "AVP"}) {
		return "RTP/AVP"
	}
	return registeredCase(strings.Join(parts, "/"))
}

// registeredCase spells a proto as IANA does.
func registeredCase(proto string) string {
	proto = strings.ToUpper(proto)
	switch proto {
	case "UDPTL", "UDP", "VAT", "RTP":
		return strings.ToLower(proto)
	}
	if transport, ok := strings.CutSuffix(proto, "/MRCPV2"); ok {
		return transport + "/MRCPv2"
	}
	return proto
}

func (m *Media) readFormats(formats []string) {
	for _, format := range formats {
		if number, err := strconv.ParseUint(format, 10, payloadTypeBits); err == nil {
			m.PayloadTypes.add(uint8(number))
		} else if strings.HasPrefix(strings.ToUpper(format), "RTP/") {
			m.RTPInFormats = true
		}
	}
}

func connectionAddress(connection *pion.ConnectionInformation) netip.Addr {
	if connection == nil || connection.Address == nil {
		return netip.Addr{}
	}
	// pion/sdp leaves the TTL and count of a multicast address in the string.
	host, _, _ := strings.Cut(connection.Address.Address, "/")
	return parseAddress(host)
}

// isZeroBandwidth reports whether b=RS or b=RR is 0 at either level (RFC 3556 §2).
func isZeroBandwidth(kind string, description *pion.SessionDescription, section *pion.MediaDescription) bool {
	isZero := func(b pion.Bandwidth) bool { return !b.Experimental && b.Type == kind && b.Bandwidth == 0 }
	return slices.ContainsFunc(description.Bandwidth, isZero) || slices.ContainsFunc(section.Bandwidth, isZero)
}

func (s *Session) readAttribute(m *Media, a pion.Attribute) {
	// Only the first word of a role counts, since earlier comedia drafts put a source address after it.
	word, rest, _ := strings.Cut(a.Value, " ")
	switch a.Key {
	case "direction":
		s.readKeyword(&m.Direction, a.Key, word, "active", "passive", "both")
	case pion.AttrKeyConnectionSetup:
		s.readKeyword(&m.Setup, a.Key, word, "active", "passive", "actpass", "holdconn")
	case "connection":
		s.readKeyword(&m.Connection, a.Key, word, "new", "existing")
	case "reconnect":
		m.Reconnect = true
	case "eid":
		m.EID = a.Value
	case pion.AttrKeySendRecv, pion.AttrKeySendOnly, pion.AttrKeyRecvOnly, pion.AttrKeyInactive:
		m.Mode = a.Key
	case "rtcp":
		m.RTCPPort = parsePort(word)
		m.RTCPAddr = parseAddress(rest[strings.LastIndexByte(rest, ' ')+1:])
	case pion.AttrKeyRTCPMux:
		m.RTCPMux = true
	case pion.AttrKeySSRC:
		m.SSRC = cmp.Or(m.SSRC, parseSSRC(word))
	case "crypto":
		suite, _ := cutWord(strings.TrimSpace(rest))
		m.Keying.Suites = append(m.Keying.Suites, strings.ToUpper(suite))
	case "fingerprint":
		m.Keying.Fingerprint = true
	case "key-mgmt", "zrtp-hash", "acap", "acfg":
		m.Keying.Other = true
	case "content":
		m.Slides = strings.Contains(strings.ToLower(a.Value), "slides")
	case "msrp-cema":
		m.CEMA = true
	case "ice-ufrag":
		m.ICE = true
		m.Ufrag = a.Value
	case pion.AttrKeyCandidate:
		m.ICE = true
		m.addCandidate(strings.Fields(rest))
	case "path":
		m.setPath(word, rest)
	}
}

// readKeyword sets field to the attribute's value if that is one of the allowed words.
func (s *Session) readKeyword(field *string, name, value string, allowed ...string) {
	i := slices.Index(allowed, strings.ToLower(value))
	if i < 0 {
		s.note("an unknown value of a=" + name)
		return
	}
	if allowed[i] != value {
		s.note("a=" + name + " in capitals")
	}
	*field = allowed[i]
}

func (m *Media) addCandidate(fields []string) {
	if len(fields) <= candidatePort {
		return
	}
	candidate := netip.AddrPortFrom(parseAddress(fields[candidateAddress]), parsePort(fields[candidatePort]))
	if !candidate.Addr().IsValid() {
		m.NamedPorts = append(m.NamedPorts, candidate.Port())
		return
	}
	m.Candidates = append(m.Candidates, candidate)
	if fields[candidateComponent] == rtcpComponent {
		m.RTCPCandidates = append(m.RTCPCandidates, candidate)
	}
}

func (m *Media) setPath(firstHop, furtherHops string) {
	withoutTransport, _, _ := strings.Cut(firstHop, ";")
	uri, err := url.Parse(withoutTransport)
	if err != nil {
		return
	}
	m.Path = netip.AddrPortFrom(parseAddress(uri.Hostname()), parsePort(uri.Port()))
	m.Relayed = furtherHops != ""
}

// readCodecs returns the a=rtpmap lines of each level in turn.
//
// GetCodecMap of pion/sdp cannot do this: it merges the sections, loses the order of the lines,
// and lets its own entries for payload types 0, 8 and 9 win over those that were sent.
func readCodecs(levels ...[]pion.Attribute) []Codec {
	codecs := make([]Codec, 0, usualCodecs)
	for _, attributes := range levels {
		for _, a := range attributes {
			if a.Key != "rtpmap" {
				continue
			}
			if codec, ok := parseRTPMap(a.Value); ok {
				codecs = append(codecs, codec)
			}
		}
	}
	return append([]Codec(nil), codecs...)
}

// parseRTPMap reads <payload type> <name>/<clock rate>[/<parameters>] (RFC 8866 §6.6).
func parseRTPMap(value string) (Codec, bool) {
	payloadType, encoding, _ := strings.Cut(value, " ")
	number, err := strconv.ParseUint(payloadType, 10, payloadTypeBits)
	if err != nil {
		return Codec{}, false
	}
	name, rest, _ := strings.Cut(strings.TrimSpace(encoding), "/")
	rate, _, _ := strings.Cut(rest, "/")
	clockRate, err := strconv.ParseUint(rate, 10, 32)
	if err != nil {
		return Codec{}, false
	}
	return Codec{PayloadType: uint8(number), Name: name, ClockRate: uint32(clockRate)}, true
}

// parseAddress returns the zero Addr for a host name.
func parseAddress(host string) netip.Addr {
	if host == "" { // ParseAddr would allocate its error
		return netip.Addr{}
	}
	address, _ := netip.ParseAddr(strings.Trim(host, "[]"))
	return address.Unmap().WithZone("")
}

// parsePort returns 0 for anything but a port.
func parsePort(s string) uint16 {
	port, err := strconv.ParseUint(s, 10, 16)
	if err != nil {
		return 0
	}
	return uint16(port)
}
