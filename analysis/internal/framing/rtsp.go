package framing

import (
	"bytes"

	"github.com/seqtap/seqtap/dissect/rtptcp"
	"github.com/seqtap/seqtap/dissect/sip"
)

// rtspVersion is in the start line of every request and response.
const rtspVersion = "RTSP/"

// rtspProtocol is RTSP messages with packets interleaved between them (RFC 2326 §10.12).
var rtspProtocol = protocol{findLine: findRTSP, prefix: rtptcp.Interleaved, read: readRTSP, atGap: isInPayload}

func beginsRTSP(b []byte) bool { return bytes.Contains(firstLine(b), []byte(rtspVersion)) }

func findRTSP(lines []byte, first bool) int {
	if first && beginsRTSP(lines) {
		return 0
	}
	return -1
}

func readRTSP(f *Framer, in input) int {
	b := in.bytes
	if rtptcp.Interleaved.MayBegin(b[0]) {
		return readPacket(f, in)
	}
	if isLineEnd(b[0]) {
		return 1
	}
	if f.awaitsStartLine(b) {
		return 0
	}
	if f.scanned == 0 && !beginsRTSP(b) {
		return f.reject()
	}
	headers := sip.HeaderEnd(b, f.scanned)
	if headers < 0 {
		return f.awaitHeaders(b)
	}
	size := headers + sip.ContentLength(b[:headers])
	f.emit(in, Message{Kind: RTSP, Data: b[:headers], Length: size})
	return size
}
