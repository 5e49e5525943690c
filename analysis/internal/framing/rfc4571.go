package framing

import (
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
