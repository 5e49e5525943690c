package framing

import (
	"bytes"

	"github.com/seqtap/seqtap/dissect/sip"
)

// httpProtocol is read only to the end of the first headers, which may open a WebSocket (RFC 6455 §4).
var httpProtocol = protocol{beginsStream: beginsHTTP, read: readHTTP}

func beginsHTTP(head []byte) bool {
	return bytes.HasPrefix(head, []byte("GET /")) || bytes.HasPrefix(head, []byte("HTTP/1."))
}

func readHTTP(f *Framer, in input) int {
	b := in.bytes
	if f.awaitsStartLine(b) {
		return 0
	}
	headers := sip.HeaderEnd(b, f.scanned)
	if headers < 0 {
		return f.awaitHeaders(b)
	}
	if bytes.Contains(bytes.ToLower(b[:headers]), []byte("websocket")) {
		f.protocol = &webSocketProtocol
	} else {
		f.protocol = &ignored
	}
	return headers
}
