// Package sip reads the parts of a SIP message (RFC 3261) that tell calls, hops, transactions, offers and answers apart,
// and finds messages in byte streams and WebSocket frames. It is as lenient as real senders need.
// The package keeps no state and uses no other package of seqtap.
package sip

import (
	"strconv"
	"strings"
)

// The range of status codes (RFC 3261 §7.2).
const (
	minStatus = 100
	maxStatus = 699
)

// Message is a request or a response. Its strings share one copy of the message's text.
type Message struct {
	Method   string // the request's, or that in a response's CSeq; upper case
	Status   int    // 0 in a request
	Reason   string
	CallID   string
	From, To Party
	CSeq     uint32
	RSeq     uint32 // not 0 in a reliable provisional response (RFC 3262)

	RequestURI string // with any password masked
	// Agent is the User-Agent or Server header.
	Agent string
	// Vias is how many Via values there are, which is one for each hop that the request has taken.
	Vias int

	// These are read only when they are asked for.
	firstVia, lastVia, contact       string
	sessionExpires                   string
	credentials, proxyCredentials    string
	challenge                        string
	reasonHeader, warning            string
	referTo, replaces, correlation   string
	contentType, contentLength, body string
}

// Parse reads one message, and reports whether it has a start line and a Call-ID.
func Parse(b []byte, m *Message) bool {
	*m = Message{}
	line, rest := cutLine(string(skipKeepAlives(b)))
	if !m.readStartLine(line) {
		return false
	}
	for rest != "" {
		line, rest = cutLine(rest)
		if line == "" {
			m.body = rest
			break
		}
		if beginsContinuation(rest) {
			line, rest = unfold(line, rest)
		}
		m.readHeader(line)
	}
	return m.CallID != "" && m.Method != ""
}

// readStartLine takes any line that is no status line for a request line. It fails only on a bad status code.
func (m *Message) readStartLine(line string) bool {
	first, rest, _ := strings.Cut(line, " ")
	if !strings.EqualFold(first, version) {
		m.Method = strings.ToUpper(first)
		uri, _ := cutAt(rest, ' ')
		m.RequestURI = maskPassword(uri)
		return true
	}
	code, reason, _ := strings.Cut(strings.TrimLeft(rest, " "), " ")
	m.Status, _ = strconv.Atoi(code)
	m.Reason = reason
	return m.Status >= minStatus && m.Status <= maxStatus
}

// cutLine takes LF alone for a line end too.
func cutLine(s string) (line, rest string) {
	line, rest = cutAt(s, '\n')
	return strings.TrimSuffix(line, "\r"), rest
}

// cutAt is strings.Cut for one byte, which is quicker.
func cutAt(s string, separator byte) (before, after string) {
	i := strings.IndexByte(s, separator)
	if i < 0 {
		return s, ""
	}
	return s[:i], s[i+1:]
}

func beginsContinuation(s string) bool {
	return s != "" && (s[0] == ' ' || s[0] == '\t')
}

// unfold joins to a header line the continuation lines that begin text (RFC 3261 §7.3.1).
func unfold(line, text string) (unfolded, rest string) {
	parts := []string{line}
	for beginsContinuation(text) {
		line, text = cutLine(text)
		parts = append(parts, strings.TrimSpace(line))
	}
	return strings.Join(parts, " "), text
}

// isHeader reports whether name is the header's long name or its compact form (RFC 3261 §7.3.3), in any letter case.
func isHeader(name, long string, compact byte) bool {
	if len(name) == 1 {
		return name[0]|lowerCaseBit == compact
	}
	return len(name) == len(long) && strings.EqualFold(name, long)
}

// noCompactForm matches no name, since it lacks lowerCaseBit.
const noCompactForm = 0

func (m *Message) readHeader(line string) {
	colon := strings.IndexByte(line, ':')
	if colon < 0 {
		return
	}
	name := strings.TrimSpace(line[:colon])
	value := strings.TrimSpace(line[colon+1:])
	switch {
	case isHeader(name, "Call-ID", 'i'):
		m.CallID = value
	case isHeader(name, "From", 'f'):
		m.From = parseParty(value)
	case isHeader(name, "To", 't'):
		m.To = parseParty(value)
	case isHeader(name, "Content-Type", 'c'):
		m.contentType = value
	case isHeader(name, "RSeq", noCompactForm):
		m.RSeq, _ = cutNumber(value)
	case isHeader(name, "CSeq", noCompactForm):
		m.readCSeq(value)
	case isHeader(name, "Via", 'v'):
		m.addVias(value)
	case isHeader(name, "Contact", 'm'):
		m.contact = value
	case isHeader(name, "Content-Length", 'l'):
		m.contentLength = value
	default:
		m.readOptionalHeader(name, value)
	}
}

func (m *Message) readOptionalHeader(name, value string) {
	is := func(long string) bool { return isHeader(name, long, noCompactForm) }
	switch {
	case is("User-Agent"), is("Server"):
		m.Agent = value
	case isHeader(name, "Session-Expires", 'x'):
		m.sessionExpires = value
	case is("Authorization"):
		m.credentials = value
	case is("Proxy-Authorization"):
		m.proxyCredentials = value
	case is("WWW-Authenticate"), is("Proxy-Authenticate"):
		m.challenge = value
	case is("Reason"):
		m.reasonHeader = value
	case is("Warning"):
		m.warning = value
	case isHeader(name, "Refer-To", 'r'):
		m.referTo = value
	case is("Replaces"):
		m.replaces = value
	case is("Session-ID"), is("P-Charging-Vector"), is("X-Call-ID"), is("X-CID"):
		m.correlation = value
	}
}

func (m *Message) readCSeq(value string) {
	number, method := cutNumber(value)
	m.CSeq = number
	if m.Status != 0 {
		m.Method = strings.ToUpper(method)
	}
}

// cutNumber reads the digits that begin s. Of a number that is too large for a CSeq, it keeps the low 32 bits.
func cutNumber(s string) (number uint32, rest string) {
	end := 0
	for end < len(s) && isDigit(s[end]) {
		end++
	}
	wide, _ := strconv.ParseUint(s[:end], 10, 64)
	return uint32(wide), strings.TrimSpace(s[end:])
}
