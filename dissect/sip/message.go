// Package sip reads the parts of a SIP message (RFC 3261) that tell calls, offers and answers apart,
// and finds messages in byte streams and WebSocket frames. It is as lenient as real senders need.
package sip

import (
	"io"
	"mime"
	"mime/multipart"
	"strconv"
	"strings"
)

const maxMultipartDepth = 4

// Message is a request or a response. Its strings share one copy of the message's text.
type Message struct {
	Method   string // the request's, or that in a response's CSeq; upper case
	Status   int    // 0 in a request
	Reason   string
	CallID   string
	From, To Party
	CSeq     uint32
	RSeq     uint32 // not 0 in a reliable provisional response (RFC 3262)

	contentType, body string
}

// Party is a From or To header.
type Party struct{ URI, Tag string }

// Parse reads one message, and reports whether it has a start line and a Call-ID.
func Parse(b []byte, m *Message) bool {
	*m = Message{}
	line, rest := cutLine(strings.TrimLeft(string(b), "\r\n"))
	first, second, _ := strings.Cut(line, " ")
	if strings.EqualFold(first, version) {
		code, reason, _ := strings.Cut(strings.TrimLeft(second, " "), " ")
		m.Status, _ = strconv.Atoi(code)
		if m.Reason = reason; m.Status < 100 || m.Status > 699 {
			return false
		}
	} else {
		m.Method = strings.ToUpper(first)
	}
	for rest != "" {
		if line, rest = cutLine(rest); line == "" {
			m.body = rest
			break
		}
		line, rest = unfold(line, rest)
		if name, value, ok := strings.Cut(line, ":"); ok {
			m.header(strings.TrimSpace(name), strings.TrimSpace(value))
		}
	}
	return m.CallID != "" && m.Method != ""
}

func cutLine(s string) (line, rest string) {
	line, rest, _ = strings.Cut(s, "\n")
	return strings.TrimSuffix(line, "\r"), rest
}

// unfold joins continuation lines (§7.3.1).
func unfold(line, rest string) (string, string) {
	parts := []string{line}
	for rest != "" && (rest[0] == ' ' || rest[0] == '\t') {
		line, rest = cutLine(rest)
		parts = append(parts, strings.TrimSpace(line))
	}
	return strings.Join(parts, " "), rest
}

func is(name, long, compact string) bool {
	return len(name) == len(long) && strings.EqualFold(name, long) || len(name) == 1 && strings.EqualFold(name, compact)
}

func (m *Message) header(name, value string) {
	switch {
	case is(name, "Call-ID", "i"):
		m.CallID = value
	case is(name, "From", "f"):
		m.From = party(value)
	case is(name, "To", "t"):
		m.To = party(value)
	case is(name, "Content-Type", "c"):
		m.contentType = value
	case is(name, "RSeq", ""):
		m.RSeq, _ = number(value)
	case is(name, "CSeq", ""):
		var method string
		if m.CSeq, method = number(value); m.Status != 0 {
			m.Method = strings.ToUpper(method)
		}
	}
}

func number(s string) (n uint32, rest string) {
	rest = strings.TrimLeft(s, "0123456789")
	v, _ := strconv.ParseUint(s[:len(s)-len(rest)], 10, 64)
	return uint32(v), strings.TrimSpace(rest)
}

func party(value string) (p Party) {
	if strings.HasPrefix(value, `"`) { // a display name may hold any of < > ;
		i := 1
		for ; i < len(value) && value[i] != '"'; i++ {
			if value[i] == '\\' {
				i++
			}
		}
		if i < len(value) {
			value = value[i+1:]
		}
	}
	var params string
	if _, inner, ok := strings.Cut(value, "<"); ok {
		p.URI, params, _ = strings.Cut(inner, ">")
	} else {
		p.URI, params, _ = strings.Cut(value, ";")
	}
	for param := range strings.SplitSeq(params, ";") {
		if name, tag, _ := strings.Cut(param, "="); strings.EqualFold(strings.TrimSpace(name), "tag") {
			p.Tag = strings.TrimSpace(tag)
		}
	}
	p.URI = strings.TrimSpace(p.URI)
	if user, host, ok := strings.Cut(p.URI, "@"); ok && strings.Count(user, ":") > 1 {
		scheme, name, _ := strings.Cut(user, ":")
		name, _, _ = strings.Cut(name, ":")
		p.URI = scheme + ":" + name + ":***@" + host // a password (§19.1.1)
	}
	return p
}

// SDP returns the session description in the body, or "".
func (m *Message) SDP() string { return findSDP(m.contentType, m.body, 0) }

func findSDP(contentType, body string, depth int) string {
	kind, _, _ := strings.Cut(contentType, ";")
	switch kind = strings.ToLower(strings.TrimSpace(kind)); {
	case strings.TrimSpace(body) == "":
		return ""
	case kind == "application/sdp", kind == "" && strings.HasPrefix(body, "v="):
		return body
	case !strings.HasPrefix(kind, "multipart/") || depth == maxMultipartDepth:
		return ""
	}
	_, params, err := mime.ParseMediaType(contentType)
	boundary := params["boundary"]
	if err != nil { // such as an unquoted boundary with = in it
		_, boundary, _ = strings.Cut(contentType, "boundary=")
	}
	parts := multipart.NewReader(strings.NewReader(body), boundary)
	for {
		part, err := parts.NextPart()
		if err != nil {
			return ""
		}
		content, _ := io.ReadAll(part) // a missing final boundary still leaves the part
		if sdp := findSDP(part.Header.Get("Content-Type"), string(content), depth+1); sdp != "" {
			return sdp
		}
	}
}
