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

// maxHeaderName is longer than that of any header that is read.
const maxHeaderName = 24

// readHeader takes a name in any letter case, and in its compact form (RFC 3261 §7.3.3).
func (m *Message) readHeader(line string) {
	name, value, hasColon := strings.Cut(line, ":")
	name, value = strings.TrimSpace(name), strings.TrimSpace(value)
	if !hasColon || len(name) > maxHeaderName {
		return
	}
	var buffer [maxHeaderName]byte
	switch string(appendLower(buffer[:0], name)) {
	case "call-id", "i":
		m.CallID = value
	case "from", "f":
		m.From = parseParty(value)
	case "to", "t":
		m.To = parseParty(value)
	case "content-type", "c":
		m.contentType = value
	case "rseq":
		m.RSeq, _ = cutNumber(value)
	case "cseq":
		m.readCSeq(value)
	case "via", "v":
		m.addVias(value)
	case "contact", "m":
		m.contact = value
	case "content-length", "l":
		m.contentLength = value
	case "user-agent", "server":
		m.Agent = value
	case "session-expires", "x":
		m.sessionExpires = value
	case "authorization":
		m.credentials = value
	case "proxy-authorization":
		m.proxyCredentials = value
	case "www-authenticate", "proxy-authenticate":
		m.challenge = value
	case "reason":
		m.reasonHeader = value
	case "warning":
		m.warning = value
	case "refer-to", "r":
		m.referTo = value
	case "replaces":
		m.replaces = value
	case "session-id", "p-charging-vector", "x-call-id", "x-cid":
		m.correlation = value
	}
}

func appendLower(lower []byte, name string) []byte {
	for _, c := range []byte(name) {
		if isLetter(c) {
			c |= lowerCaseBit
		}
		lower = append(lower, c)
	}
	return lower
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
