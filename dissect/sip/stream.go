package sip

import (
	"bytes"
	"strconv"
)

// lengthBits is the width of the longest body or WebSocket frame. Lengths of up to 1 GiB can be added in an int of 32 bits.
const lengthBits = 30

// HeaderEnd returns the offset just past the empty line that ends the headers, or -1.
// The search starts at from, so that a growing buffer is scanned once.
func HeaderEnd(b []byte, from int) int {
	// The search before may have stopped just short of the last LF.
	at := max(0, from-len("\n\r"))
	for {
		lineEnd := bytes.IndexByte(b[at:], '\n')
		if lineEnd < 0 {
			return -1
		}
		at += lineEnd + 1
		rest := bytes.TrimPrefix(b[at:], []byte("\r"))
		if len(rest) > 0 && rest[0] == '\n' {
			return len(b) - len(rest) + 1
		}
	}
}

// ContentLength returns the body size that the headers give (RFC 3261 §18.3). RTSP and HTTP frame their messages likewise.
func ContentLength(headers []byte) int {
	for len(headers) > 0 {
		var line []byte
		line, headers, _ = bytes.Cut(headers, []byte("\n"))
		name, value, _ := bytes.Cut(line, []byte(":"))
		if !isContentLength(bytes.TrimRight(name, " \t")) {
			continue
		}
		if len(bytes.TrimSpace(value)) == 0 { // The value is folded onto the next line.
			value, _, _ = bytes.Cut(headers, []byte("\n"))
		}
		// On an error, ParseUint gives 0 for what is no number, and its largest value for one that is too large.
		length, _ := strconv.ParseUint(string(bytes.TrimSpace(value)), 10, lengthBits)
		return int(length)
	}
	return 0
}

func isContentLength(name []byte) bool {
	return bytes.EqualFold(name, []byte("Content-Length")) || bytes.EqualFold(name, []byte("l"))
}
