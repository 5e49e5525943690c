package sdp

import (
	"strconv"
	"strings"
	"unicode"
)

// line is one <type>=<value> line (RFC 8866 §5).
type line struct {
	text  string // the whole line, without its end
	end   string // the line end, with any blank lines after it
	value string // what follows the equals sign, without spaces around it
	kind  byte   // the type letter in lower case, or one of the kinds below
	rank  int    // its place in the order of lines, which repair sets
}

// These kinds are no letters, and such lines never reach pion/sdp.
const (
	noKind      = iota // a line that is not type=value
	excessMedia        // the first m= line past MaxMedia, of which only stray spaces are noted
)

// prefixLength is the length of the type letter and the equals sign.
const prefixLength = len("v=")

// appendLines splits a body into lines, and reports whether it stopped at MaxLines or MaxMedia.
func appendLines(lines []line, body string) (_ []line, cut bool) {
	sections := 0
	_, rest := cutLineEnd(body)
	for rest != "" {
		if len(lines) == MaxLines {
			return lines, true
		}
		var l line
		l.text, rest = cutText(rest)
		l.end, rest = cutLineEnd(rest)
		l.kind, l.value = typeAndValue(l.text)
		if l.kind == 'm' {
			sections++
		}
		if sections > MaxMedia {
			l.kind = excessMedia
			return append(lines, l), true
		}
		lines = append(lines, l)
	}
	return lines, false
}

// endsLine is true of NUL too, since no line may contain one (RFC 8866 §9).
func endsLine(c byte) bool {
	if c > '\r' { // One comparison settles nearly every byte.
		return false
	}
	return c == '\r' || c == '\n' || c == 0
}

func cutText(s string) (text, rest string) {
	i := 0
	for i < len(s) && !endsLine(s[i]) {
		i++
	}
	return s[:i], s[i:]
}

func cutLineEnd(s string) (end, rest string) {
	i := 0
	for i < len(s) && endsLine(s[i]) {
		i++
	}
	return s[:i], s[i:]
}

func typeAndValue(text string) (kind byte, value string) {
	text = strings.TrimSpace(text)
	if len(text) < prefixLength || text[1] != '=' {
		return noKind, ""
	}
	kind = text[0]
	if 'A' <= kind && kind <= 'Z' {
		kind += 'a' - 'A'
	}
	if kind < 'a' || kind > 'z' {
		return noKind, ""
	}
	return kind, strings.TrimSpace(text[prefixLength:])
}

// mediaLine is the value of m=<media> <port>[/<number of ports>] <proto> <fmt>... (RFC 8866 §5.14). Absent fields are empty.
type mediaLine struct {
	media, ports, proto, formats string
}

func splitMediaLine(value string) (m mediaLine) {
	m.media, value = cutWord(value)
	m.ports, value = cutWord(value)
	m.proto, m.formats = cutWord(value)
	return m
}

// cutWord cuts s at its first run of white space of any kind.
func cutWord(s string) (word, rest string) {
	for i, c := range s {
		visibleASCII := c > ' ' && c < unicode.MaxASCII // This is quicker to test than IsSpace.
		if !visibleASCII && unicode.IsSpace(c) {
			return s[:i], strings.TrimSpace(s[i:])
		}
	}
	return s, ""
}

// port returns the first port, without the number of ports.
func (m mediaLine) port() string {
	port, _, _ := strings.Cut(m.ports, "/")
	return port
}

// malformed reports whether the line fails to say where its media goes.
func (m mediaLine) malformed() bool {
	return !isPort(m.port()) || m.proto == ""
}

func isPort(s string) bool {
	_, err := strconv.ParseUint(s, 10, 16)
	return err == nil
}
