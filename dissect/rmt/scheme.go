package rmt

import "fmt"

// Scheme is an FEC Encoding ID.
type Scheme uint8

// The schemes whose headers are known.
const (
	NoCode          Scheme = 0
	Raptor          Scheme = 1
	ReedSolomon     Scheme = 2
	LDPCStaircase   Scheme = 3
	LDPCTriangle    Scheme = 4
	ReedSolomon8    Scheme = 5
	RaptorQ         Scheme = 6
	LargeBlock      Scheme = 128
	SmallSystematic Scheme = 129
	Compact         Scheme = 130
)

var schemeNames = map[Scheme]string{
	NoCode: "No-Code", Raptor: "Raptor", ReedSolomon: "Reed-Solomon", LDPCStaircase: "LDPC-Staircase",
	LDPCTriangle: "LDPC-Triangle", ReedSolomon8: "Reed-Solomon", RaptorQ: "RaptorQ",
	LargeBlock: "Large Block", SmallSystematic: "Small Block Systematic", Compact: "Compact",
}

// Known reports whether the scheme's headers can be read.
func (s Scheme) Known() bool { return s <= RaptorQ || s >= LargeBlock && s <= Compact }

func (s Scheme) String() string {
	if !s.Known() {
		return fmt.Sprintf("FEC encoding %d", uint8(s))
	}
	return fmt.Sprintf("%s (%d)", schemeNames[s], uint8(s))
}

// The sizes of an FEC Payload ID.
const (
	shortPayloadID = 4
	longPayloadID  = 8
)

// IDSize is the size of the FEC Payload ID in bytes.
func (s Scheme) IDSize() int {
	if s == LargeBlock || s == SmallSystematic {
		return longPayloadID
	}
	return shortPayloadID
}

func payloadID(b []byte) uint64 {
	if len(b) == shortPayloadID {
		return uint64(be.Uint32(b))
	}
	return be.Uint64(b)
}

// Split takes an FEC Payload ID apart, into the source block number and the encoding symbol ID.
// Only scheme 129 gives the block's length.
func (o *OTI) Split(id uint64) (block, symbol, blockLength int64) {
	if o.Scheme == SmallSystematic { // RFC 5445 §5.2.1: the number has 32 bits, the length 16 and the ESI 16
		return int64(id >> 32), int64(uint16(id)), int64(uint16(id >> 16))
	}
	bits := o.esiBits()
	return int64(id >> bits), int64(id & (1<<bits - 1)), 0
}

// esiBits is the width of the encoding symbol ID, which ends the FEC Payload ID.
func (o *OTI) esiBits() uint8 {
	switch o.Scheme {
	case ReedSolomon, ReedSolomon8: // RFC 5510 §4.1, §5.1
		return o.FieldBits
	case LDPCStaircase, LDPCTriangle: // RFC 5170 §4.1
		return 20
	case RaptorQ: // RFC 6330 §3.2
		return 24
	case LargeBlock: // RFC 5445 §4.2.1
		return 32
	}
	return 16
}
