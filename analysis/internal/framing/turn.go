package framing

import (
	"bytes"

	"github.com/seqtap/seqtap/dissect/dtls"
	"github.com/seqtap/seqtap/dissect/probe"
	"github.com/seqtap/seqtap/dissect/rtptcp"
	"github.com/seqtap/seqtap/dissect/stun"
)

// turnProtocol is the messages between a TURN client and its server (RFC 8656 §3.1): STUN and ChannelData, one after the other.
var turnProtocol = protocol{beginsStream: stun.Begins, beginsChunk: stun.Begins, read: readTURN, wrapsPackets: true}

// channelSize is that of the number with which ChannelData begins.
const channelSize = 2

// findChannelData returns the place in the searched bytes of the first segment that proves to begin with ChannelData, or -1.
func (f *Framer) findChannelData() int {
	at := 0
	for _, c := range f.history.chunks {
		if provesChannelData(f.pending[at:]) {
			return at
		}
		at += len(c.Data)
	}
	return -1
}

// provesChannelData needs two messages on one channel, since ChannelData has no signature.
// A single one is just what two stray bytes and a frame of RFC 4571 would look like.
func provesChannelData(b []byte) bool {
	size, ok := stun.SizeInStream(b)
	if !ok || size == 0 || size+channelSize > len(b) || !bytes.HasPrefix(b[size:], b[:channelSize]) {
		return false
	}
	inner, isRelayed := stun.Unwrap(b[:size], size)
	return isRelayed && (probe.BeginsRTP(inner) || stun.Begins(inner) || dtls.Begins(inner))
}

func readTURN(f *Framer, in input) int {
	size, ok := stun.SizeInStream(in.bytes)
	if !ok {
		return f.reject()
	}
	if size == 0 || size > len(in.bytes) {
		return f.awaitSize(size)
	}
	f.emit(in, Message{Kind: Packet, Data: in.bytes[:size], Length: size, Channel: rtptcp.NoChannel})
	return size
}
