package sip

import (
	"cmp"
	"net/netip"
	"strconv"
	"strings"
)

func (m *Message) addVias(values string) {
	if m.Vias == 0 {
		m.firstVia, _ = cutAt(values, ',')
	}
	m.lastVia = values[strings.LastIndexByte(values, ',')+1:]
	m.Vias += 1 + strings.Count(values, ",")
}

// Branch returns the branch of the top Via, which names the transaction on this hop (RFC 3261 §17.1.3).
func (m *Message) Branch() string { return parameter(m.firstVia, ';', "branch") }

// Requester returns what the bottom Via says of the device that made the request: the address that it gave for itself,
// and the one that the next hop saw (RFC 3261 §18.2.1). Either is not valid if it is absent or a name.
func (m *Message) Requester() (sentBy, received netip.Addr) {
	value, parameters := cutAt(m.lastVia, ';')
	value = strings.TrimSpace(value)
	return hostAddress(value[strings.LastIndexAny(value, " \t")+1:]), hostAddress(parameter(parameters, ';', "received"))
}

// ContactAddr returns the host of the Contact URI, which is not valid if it is absent or a name.
func (m *Message) ContactAddr() netip.Addr {
	_, rest := cutAt(parseParty(m.contact).URI, ':')
	rest = rest[strings.LastIndexByte(rest, '@')+1:]
	host, _ := cutAt(rest, ';')
	return hostAddress(host)
}

// hostAddress reads an IP address, with or without brackets and a port.
func hostAddress(host string) netip.Addr {
	if inBrackets, isIPv6 := strings.CutPrefix(host, "["); isIPv6 {
		host, _ = cutAt(inBrackets, ']')
	} else if strings.Count(host, ":") == 1 {
		host, _ = cutAt(host, ':')
	}
	if host == "" || !isDigit(host[len(host)-1]) && !strings.Contains(host, ":") { // ParseAddr would allocate its error
		return netip.Addr{}
	}
	address, _ := netip.ParseAddr(host)
	return address.Unmap().WithZone("")
}

// SessionExpires returns the session interval in seconds or 0, and "uac", "uas" or "" for who must refresh (RFC 4028 §4).
func (m *Message) SessionExpires() (seconds uint32, refresher string) {
	if m.sessionExpires == "" {
		return 0, ""
	}
	seconds, parameters := cutNumber(m.sessionExpires)
	return seconds, strings.ToLower(parameter(parameters, ';', "refresher"))
}

// Credentials returns the realms of the Authorization and Proxy-Authorization headers, each in the quotes in which it was sent.
// A realm is empty if its header is absent.
func (m *Message) Credentials() (realm, proxyRealm string) {
	return authParameter(m.credentials, "realm"), authParameter(m.proxyCredentials, "realm")
}

// Challenge returns the realm of a 401 or 407 as [Message.Credentials] does, and whether only the nonce was refused (RFC 7616 §3.3).
func (m *Message) Challenge() (realm string, stale bool) {
	return authParameter(m.challenge, "realm"), strings.EqualFold(strings.Trim(authParameter(m.challenge, "stale"), `"`), "true")
}

func authParameter(header, name string) string {
	_, afterScheme := cutAt(header, ' ')
	return parameter(afterScheme, ',', name)
}

// Explanation returns the Reason header (RFC 3326), or else the Warning header.
func (m *Message) Explanation() string { return cmp.Or(m.reasonHeader, m.warning) }

// ReferTo returns the URI of the Refer-To header (RFC 3515 §2.1), without the headers in it.
func (m *Message) ReferTo() string {
	uri, _ := cutAt(parseParty(m.referTo).URI, '?')
	return uri
}

// Replaces returns the Call-ID in the Replaces header (RFC 3891 §6.1).
func (m *Message) Replaces() string {
	callID, _ := cutAt(m.replaces, ';')
	return strings.TrimSpace(callID)
}

// Correlation returns an identifier that back-to-back agents pass on: that of Session-ID (RFC 7989) or P-Charging-Vector
// (RFC 7315), or the other side's Call-ID in X-Call-ID or X-CID.
func (m *Message) Correlation() string {
	id, _ := cutAt(m.correlation, ';')
	return strings.TrimSpace(id)
}

// BodyLength returns the length that Content-Length gives and that of the body, and whether they disagree.
// Blank lines and zeros after the last whole line are padding.
func (m *Message) BodyLength() (stated, actual int, disagree bool) {
	actual = len(m.body)
	stated, err := strconv.Atoi(m.contentLength)
	if err != nil {
		return 0, actual, false
	}
	if stated < 0 || stated >= actual {
		return stated, actual, stated != actual
	}
	isPadded := strings.HasSuffix(m.body[:stated], "\n") && strings.Trim(m.body[stated:], "\r\n\x00 ") == ""
	return stated, actual, !isPadded
}
