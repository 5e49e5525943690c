package sip

import (
	"bytes"
	"strconv"
)

const (
	version = "SIP/2.0"
	// MaxStartLine is the longest request or status line recognised.
	MaxStartLine = 4096
)

var methods = [...]string{
	"INVITE", "PRACK", "ACK", "BYE", "CANCEL", "UPDATE", "OPTIONS", "REGISTER",
	"INFO", "NOTIFY", "SUBSCRIBE", "REFER", "MESSAGE", "PUBLISH",
}

// Begins reports whether b begins with a start line, after any keep-alive line ends.
func Begins(b []byte) bool {
	if len(b) < 12 || b[0] > 'z' || b[0] < 'A' && b[0] != '\r' && b[0] != '\n' {
		return false
	}
	b = bytes.TrimLeft(b, "\r\n")
	if isStatusLine(b) {
		return true
	}
	space := bytes.IndexByte(b[:min(len(b), 32)], ' ')
	if space < 3 || bytes.ContainsFunc(b[:space], func(c rune) bool { return c|0x20 < 'a' || c|0x20 > 'z' }) {
		return false
	}
	line, _, whole := bytes.Cut(b[:min(len(b), MaxStartLine)], []byte("\n"))
	if !whole { // cut by the snap length
		return bytes.HasPrefix(b[space:], []byte(" sip:"))
	}
	line = bytes.TrimRight(line, "\r ")
	return len(line) > space+len(version) && bytes.EqualFold(line[len(line)-len(version)-1:], []byte(" "+version))
}

func isStatusLine(b []byte) bool {
	return len(b) >= 11 && bytes.EqualFold(b[:8], []byte(version+" ")) && b[8] >= '1' && b[8] <= '6' && b[9]-'0' < 10 && b[10]-'0' < 10
}

// Find returns the offset of the first whole start line in b, or -1. The line may follow
// the last byte of a body directly, as it does where a capture begins inside a message.
func Find(b []byte) int {
	for at := 0; ; {
		end := bytes.IndexByte(b[at:], '\n')
		if end < 0 {
			return -1
		}
		if start := startIn(b[at : at+end+1]); start >= 0 {
			return at + start
		}
		at += end + 1
	}
}

func startIn(line []byte) int {
	if at := bytes.Index(line, []byte(version+" ")); at >= 0 && isStatusLine(line[at:]) {
		return at
	}
	if head, ok := bytes.CutSuffix(bytes.TrimRight(line, "\r\n "), []byte(" "+version)); ok {
		head = head[:max(0, bytes.LastIndexByte(head, ' '))]
		for _, method := range methods {
			if bytes.HasSuffix(head, []byte(method)) {
				return len(head) - len(method)
			}
		}
	}
	if Begins(line) {
		return 0
	}
	return -1
}

// HeaderEnd returns the offset just past the empty line that ends the headers, or -1.
// The search starts at from, so that a growing buffer is scanned once.
func HeaderEnd(b []byte, from int) int {
	for at := max(0, from-2); ; {
		i := bytes.IndexByte(b[at:], '\n')
		if i < 0 {
			return -1
		}
		at += i + 1
		if rest := bytes.TrimPrefix(b[at:], []byte("\r")); len(rest) > 0 && rest[0] == '\n' {
			return len(b) - len(rest) + 1
		}
	}
}

// ContentLength returns the body size that the headers give (§18.3). RTSP and HTTP frame their messages likewise.
func ContentLength(headers []byte) int {
	for len(headers) > 0 {
		var line []byte
		line, headers, _ = bytes.Cut(headers, []byte("\n"))
		name, value, _ := bytes.Cut(line, []byte(":"))
		if name = bytes.TrimRight(name, " \t"); len(name) > len("Content-Length") || !is(string(name), "Content-Length", "l") {
			continue
		}
		if len(bytes.TrimSpace(value)) == 0 { // folded
			value, _, _ = bytes.Cut(headers, []byte("\n"))
		}
		n, _ := strconv.ParseUint(string(bytes.TrimSpace(value)), 10, 30)
		return int(n)
	}
	return 0
}
