package framing

import (
	"bytes"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/dissect/sip"
)

// SIP, HTTP and RTSP frame their messages alike: a start line, headers, an empty line, and a body of Content-Length bytes.

// isLineEnd reports whether a byte between two messages is a keep-alive (RFC 5626 §3.5.1).
func isLineEnd(c byte) bool { return c == '\r' || c == '\n' }

// firstLine returns the bytes before the first line feed, or all if there is none.
func firstLine(b []byte) []byte {
	line, _, _ := bytes.Cut(b, []byte("\n"))
	return line
}

// awaitsStartLine reports whether the unit in hand is too short to judge its first line.
func (f *Framer) awaitsStartLine(b []byte) bool {
	return f.scanned == 0 && len(b) < sip.MaxStartLine && bytes.IndexByte(b, '\n') < 0
}

// awaitHeaders is what a protocol's read returns when the headers have not ended. If they are too long,
// it passes over their whole lines and has the next message searched for.
func (f *Framer) awaitHeaders(b []byte) int {
	f.scanned = len(b)
	if len(b) <= f.maxMessage() {
		return 0
	}
	f.limits.Hit(limits.SIPMessage)
	f.protocol = nil
	return bytes.LastIndexByte(b, '\n') + 1
}

// reject is what a protocol's read returns when the input does not begin with one of its units.
func (f *Framer) reject() int {
	f.protocol = nil
	return 1
}
