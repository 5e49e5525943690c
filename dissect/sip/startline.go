package sip

import "bytes"

const (
	version = "SIP/2.0"
	// statusPrefix begins a status line, and requestSuffix ends a request line (RFC 3261 §7.1, §7.2).
	statusPrefix  = version + " "
	requestSuffix = " " + version

	statusCodeLength = 3

	// MaxStartLine is the longest request or status line recognised. It bounds the search in a payload that is not SIP.
	MaxStartLine = 4096
	// minStartLine is the length of a status line with no reason phrase.
	minStartLine = len(version + " 200\n")

	// The shortest methods are ACK and BYE. The upper bound leaves room for methods that we do not know.
	minMethodLength = 3
	maxMethodLength = 31

	// lowerCaseBit is the difference between an ASCII capital and its small letter.
	lowerCaseBit = 0x20
)

// methods lets Find tell where a request line begins when other text comes before it. PRACK must precede ACK, its suffix.
var methods = [...]string{
	"INVITE", "PRACK", "ACK", "BYE", "CANCEL", "UPDATE", "OPTIONS", "REGISTER",
	"INFO", "NOTIFY", "SUBSCRIBE", "REFER", "MESSAGE", "PUBLISH",
}

// Begins reports whether b begins with a start line, after any keep-alive line ends.
func Begins(b []byte) bool {
	if len(b) < minStartLine {
		return false
	}
	// Most UDP payloads come here, and the first byte rules out nearly all that are not SIP.
	if !isLetter(b[0]) && !isLineEnd(b[0]) {
		return false
	}
	b = skipKeepAlives(b)
	return beginsStatusLine(b) || beginsRequestLine(b)
}

func isLetter(c byte) bool {
	return c|lowerCaseBit >= 'a' && c|lowerCaseBit <= 'z'
}

func isDigit(c byte) bool {
	return c >= '0' && c <= '9'
}

func isLineEnd(c byte) bool {
	return c == '\r' || c == '\n'
}

// skipKeepAlives skips the line ends that may come before a message (RFC 3261 §7.5).
func skipKeepAlives(b []byte) []byte {
	for len(b) > 0 && isLineEnd(b[0]) {
		b = b[1:]
	}
	return b
}

func beginsStatusLine(b []byte) bool {
	if len(b) < len(statusPrefix)+statusCodeLength {
		return false
	}
	code := b[len(statusPrefix):]
	isCode := code[0] >= '1' && code[0] <= '6' && isDigit(code[1]) && isDigit(code[2])
	return isCode && bytes.EqualFold(b[:len(statusPrefix)], []byte(statusPrefix))
}

func beginsRequestLine(b []byte) bool {
	method := methodLength(b)
	if method == 0 {
		return false
	}
	end := bytes.IndexByte(b[:min(len(b), MaxStartLine)], '\n')
	if end < 0 { // The snap length may have cut the line.
		return bytes.HasPrefix(b[method:], []byte(" sip:"))
	}
	afterMethod := bytes.TrimRight(b[method:end], "\r ")
	suffixAt := len(afterMethod) - len(requestSuffix)
	return suffixAt >= 0 && bytes.EqualFold(afterMethod[suffixAt:], []byte(requestSuffix))
}

// methodLength returns the length of the word that begins b if it could be a method and a space follows it, or else 0.
func methodLength(b []byte) int {
	length := 0
	for length < len(b) && length < maxMethodLength && isLetter(b[length]) {
		length++
	}
	if length < minMethodLength || length == len(b) || b[length] != ' ' {
		return 0
	}
	return length
}

// Find returns the offset of the first whole start line in b, or -1. The line may follow
// the last byte of a body directly, as it does where a capture begins inside a message.
func Find(b []byte) int {
	lineStart := 0
	for {
		length := bytes.IndexByte(b[lineStart:], '\n') + 1
		if length == 0 {
			return -1
		}
		if start := findInLine(b[lineStart : lineStart+length]); start >= 0 {
			return lineStart + start
		}
		lineStart += length
	}
}

func findInLine(line []byte) int {
	if start := bytes.Index(line, []byte(statusPrefix)); start >= 0 && beginsStatusLine(line[start:]) {
		return start
	}
	if start := findKnownMethod(line); start >= 0 {
		return start
	}
	if Begins(line) {
		return 0
	}
	return -1
}

// findKnownMethod returns the offset of the method in a line that ends as a request line does, or -1.
func findKnownMethod(line []byte) int {
	throughURI, ok := bytes.CutSuffix(bytes.TrimRight(line, "\r\n "), []byte(requestSuffix))
	if !ok {
		return -1
	}
	methodEnd := bytes.LastIndexByte(throughURI, ' ')
	if methodEnd < 0 {
		return -1
	}
	for _, method := range methods {
		if bytes.HasSuffix(throughURI[:methodEnd], []byte(method)) {
			return methodEnd - len(method)
		}
	}
	return -1
}
