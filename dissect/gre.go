package dissect

import (
	"math/bits"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// greHeader is the fixed part of the header of RFC 1701, with the acknowledgement of RFC 2637 §4.1.
type greHeader [4]byte

const (
	greHasChecksum = 0x8000
	greHasRouting  = 0x4000
	greHasKey      = 0x2000
	greHasSequence = 0x1000
	greHasAck      = 0x0080
)

func (h *greHeader) flags() uint16 { return be.Uint16(h[0:]) }

// size counts the optional fields, which have four bytes each.
func (h *greHeader) size() int {
	return len(h) + 4*bits.OnesCount16(h.flags()&(greHasChecksum|greHasKey|greHasSequence|greHasAck))
}

// isPlainIPv4 is strict, to tell GRE in UDP (RFC 8086) from media on its port.
func (h *greHeader) isPlainIPv4() bool {
	return h.flags()&^(greHasChecksum|greHasKey|greHasSequence) == 0 && etherTypeAt(h[2:]) == layers.EthernetTypeIPv4
}

func (d *Decoder) gre(b []byte) Skip {
	// gopacket's layer checks no length, and source routes would have it read on without bound.
	if len(b) < len(greHeader{}) {
		return malformed | layerGRE
	}
	if h := (*greHeader)(b); h.flags()&greHasRouting != 0 || len(b) < h.size() {
		return malformed | layerGRE
	}
	gre := &d.greLayer
	if gre.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil {
		return malformed | layerGRE
	}
	switch {
	case gre.Protocol == layers.EthernetTypeERSPAN && !gre.SeqPresent: // type I has no header
		return d.ethernet(gre.Payload)
	case gre.Protocol == layers.EthernetTypeERSPAN:
		return d.erspan2(gre.Payload)
	case gre.Protocol == etherTypeERSPAN3:
		return d.erspan3(gre.Payload)
	}
	return d.etherType(gre.Protocol, gre.Payload)
}

// erspan2 follows draft-foschiano-erspan §4.2.
func (d *Decoder) erspan2(b []byte) Skip {
	const headerSize = 8
	if len(b) < headerSize || d.erspan.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil {
		return malformed | layerERSPAN
	}
	d.seenAt(uint32(d.erspan.SessionID))
	return d.ethernet(d.erspan.Payload)
}

// erspan3Header is that of draft-foschiano-erspan §4.3.
type erspan3Header [12]byte

const (
	erspan3FrameIP       = 2
	erspan3SubheaderSize = 8
)

func (h *erspan3Header) sessionID() uint32  { return uint32(be.Uint16(h[2:]) & 0x3ff) }
func (h *erspan3Header) frameType() byte    { return h[10] >> 2 & 0x1f }
func (h *erspan3Header) direction() uint32  { return uint32(h[11] >> 3 & 1) }
func (h *erspan3Header) hasSubheader() bool { return h[11]&1 != 0 }

func (d *Decoder) erspan3(b []byte) Skip {
	if len(b) < len(erspan3Header{}) {
		return malformed | layerERSPAN
	}
	h := (*erspan3Header)(b)
	inner := b[len(h):]
	if h.hasSubheader() {
		inner = after(inner, erspan3SubheaderSize)
	}
	d.seenAt(h.sessionID()<<1 | h.direction())
	if h.frameType() == erspan3FrameIP {
		return d.ip(inner)
	}
	return d.ethernet(inner)
}
