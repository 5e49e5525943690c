package framing

import (
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/dissect/sip"
)

// maxCountedGap bounds what a gap adds to the length of the message that it cuts, so that the sum cannot overflow.
const maxCountedGap = 1 << 20

// sipProtocol is SIP directly in a stream (RFC 3261 §18.3).
var sipProtocol = protocol{findLine: findSIP, read: readSIP, atGap: emitCutSIP, signalling: true}

func findSIP(lines []byte, _ bool) int { return sip.Find(lines) }

func readSIP(f *Framer, in input) int {
	b := in.bytes
	if isLineEnd(b[0]) {
		return 1
	}
	if f.awaitsStartLine(b) {
		return 0
	}
	if f.scanned == 0 {
		start := sip.Find(b)
		if start < 0 {
			return f.reject()
		}
		if start > 0 {
			return start
		}
	}
	headers := sip.HeaderEnd(b, f.scanned)
	if headers < 0 {
		return f.awaitHeaders(b)
	}
	size := headers + sip.ContentLength(b[:headers])
	if size > f.maxMessage() {
		f.limits.Hit(limits.SIPMessage)
		f.emit(in, Message{Kind: SIP, Data: b[:min(headers, f.maxMessage())], Length: size})
		return headers // the length may be false, so the body is not skipped
	}
	if size > len(b) {
		f.scanned = headers - 1
		return f.awaitSize(size)
	}
	f.emit(in, Message{Kind: SIP, Data: b[:size], Length: size})
	return size
}

// emitCutSIP passes on the start of a message, whose first headers may still tell its call.
func emitCutSIP(f *Framer, now int64, g reassembly.Gap) bool {
	if sip.Begins(f.pending) {
		in := input{offset: g.Offset - int64(len(f.pending)), time: g.At.Time, now: now}
		f.emit(in, Message{Kind: SIP, Data: f.pending, Length: len(f.pending) + int(min(g.Size, maxCountedGap))})
	}
	return false
}
