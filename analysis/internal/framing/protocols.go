package framing

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/dissect/rtptcp"
)

// protocols lists all that a stream can be detected as. Where two show the same kind of sign, the earlier wins.
// To add one, describe it in a file of its own and name it here.
// If it should also wake an ignored stream, name its sign in packet.BeginsSignalling, which runs too often to walk a list.
var protocols = []*protocol{
	&tlsProtocol,
	&hepProtocol,
	&httpProtocol,
	&sipProtocol,
	&rtspProtocol,
	&rfc4571Protocol,
	&turnProtocol,
	&webSocketProtocol,
}

// packetProtocols is those that put a prefix before each packet.
var packetProtocols = slices.DeleteFunc(slices.Clone(protocols), func(p *protocol) bool { return p.prefix == 0 })

// ignored stands for the protocol of a stream that is not read.
var ignored protocol

// protocol says how to detect one protocol, and how to read it.
type protocol struct {
	// The four kinds of sign by which it is detected, in the order in which they are tried. It need not have all.

	// beginsStream reports whether the first bytes of a stream, or the first after a gap, are its own.
	beginsStream func(head []byte) bool
	// findLine returns the offset of its first message in some whole lines, or -1. first says that no line came before them.
	findLine func(lines []byte, first bool) int
	// beginsChunk reports whether the bytes of one segment begin with a message.
	beginsChunk func(data []byte) bool
	// prefix is what it puts before each RTP packet. Several such frames in a row are its sign.
	prefix rtptcp.Prefix

	// read reads the unit at the start of the input, and returns its size, which may reach beyond the input.
	// It returns 0 to wait for more bytes. It may change the Framer's protocol for the bytes that follow.
	read func(f *Framer, in input) int
	// atGap, if set, is told of a gap in the unit in hand. It reports whether zeros may stand for the missing bytes.
	atGap func(f *Framer, now int64, g reassembly.Gap) bool
	// signalling says that it carries nothing but signalling.
	signalling bool
	// wrapsPackets says that it carries packets in messages of its own, and not behind a prefix.
	wrapsPackets bool
}

func (p *protocol) framesPackets() bool { return p.prefix != 0 || p.wrapsPackets }

// input is the bytes from the start of a unit to the end of what has come. There is at least one.
type input struct {
	bytes  []byte
	offset int64 // of bytes[0] in the stream
	time   int64 // of the last of them
	now    int64
}
