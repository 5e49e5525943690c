package framing

import (
	"github.com/seqtap/seqtap/dissect/dtls"
	"github.com/seqtap/seqtap/dissect/probe"
	"github.com/seqtap/seqtap/dissect/rtptcp"
	"github.com/seqtap/seqtap/dissect/stun"
)

// rfc4571Protocol is packets that each follow their length.
var rfc4571Protocol = protocol{beginsStream: beginsICE, prefix: rtptcp.RFC4571, read: readPacket, atGap: isInPayload}

// beginsICE reports whether the first frame holds STUN, with which ICE opens a connection (RFC 6544 §3).
func beginsICE(head []byte) bool {
	prefix := rtptcp.RFC4571.Size()
	return len(head) > prefix && stun.Begins(head[prefix:])
}

// expectedPackets stands for the protocol of a stream that SDP announced as RTP, until its first bytes show their framing.
// Some cameras use RTSP's, although they were set up by SIP. Behind an endpoint ID, the frames must be searched for.
var expectedPackets = protocol{read: chooseFraming}

func chooseFraming(f *Framer, in input) int {
	b := in.bytes
	if len(b) < rtptcp.RFC4571.Size()+rtptcp.FixedHeaderSize {
		return 0
	}
	packet := b[rtptcp.RFC4571.Size():]
	switch {
	case rtptcp.RFC4571.Length(b) == 0, probe.BeginsRTP(packet), stun.Begins(packet), dtls.Begins(packet):
		f.protocol = &rfc4571Protocol
	case rtptcp.Interleaved.MayBegin(b[0]) && probe.BeginsRTP(b[rtptcp.Interleaved.Size():]):
		f.protocol = &rtspProtocol
	default:
		return f.reject()
	}
	return readPacket(f, in)
}
