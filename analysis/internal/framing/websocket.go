package framing

import (
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/dissect/sip"
)

// maxKeepAlive is the size of the double CRLF of RFC 5626 §3.5.1, which may come before any SIP message.
const maxKeepAlive = 4

// webSocketProtocol is SIP in WebSocket messages (RFC 7118). A WebSocket that carries anything else is ignored.
var webSocketProtocol = protocol{beginsChunk: sip.BeginsFrame, read: readWebSocket}

func readWebSocket(f *Framer, in input) int {
	b := in.bytes
	frame, ok := sip.ParseFrame(b)
	size := frame.Header + frame.Length
	if !ok {
		f.protocol = &ignored
		return size
	}
	if frame.Header == 0 {
		return 0
	}
	if frame.Control {
		return size
	}
	if len(f.fragments)+frame.Length > f.maxMessage() {
		f.fragments = nil
		if f.handler.Hints().CarriesSIP || sip.BeginsFrame(b) {
			f.limits.Hit(limits.SIPMessage)
		}
		return size
	}
	if size > len(b) {
		return f.awaitSize(size)
	}
	f.fragments = frame.Unmask(f.fragments, b[frame.Header:size])
	if frame.Final {
		f.endWebSocketMessage(in)
	}
	return size
}

func (f *Framer) endWebSocketMessage(in input) {
	message := f.fragments
	f.fragments = nil
	if sip.Begins(message) {
		f.emit(in, Message{Kind: SIP, Data: message, Length: len(message)})
	} else if len(message) > maxKeepAlive && !f.handler.Hints().CarriesSIP {
		f.protocol = &ignored
	}
}
