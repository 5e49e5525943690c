package core

import (
	"encoding/binary"
	"math/bits"
	"net/netip"

	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

// Brief is the commonest Item, RTP in one UDP datagram over IPv4, in a quarter of the bytes.
// Nearly all of a busy capture passes from one core to the other in this form.
type Brief struct {
	Source
	Mark
	Stamp, Vantage uint32
	Seq, ID, Size  uint16
	PayloadType    uint8
	Marker         bool
}

// Source names a stream of Briefs. In each pair the sender comes first.
type Source struct {
	Addresses   uint64
	Ports, SSRC uint32
}

// Hash is quick and unkeyed.
func (s *Source) Hash() uint64 {
	hi, lo := bits.Mul64(s.Addresses^0x9e3779b97f4a7c15, uint64(s.Ports)<<32^uint64(s.SSRC)^0xd6e8feb86659fd93)
	return hi ^ lo
}

// Abridge fills b and reports true, unless the item says more than a Brief can.
func (b *Brief) Abridge(it *Item) bool {
	s := &it.Sample
	if it.Class != Sampled || s.Format != probe.RTP || s.IDOffset != 8 || s.Forced || it.ID|uint32(s.Size) > 0xffff {
		return false
	}
	src, src4 := it.Src.IPv4()
	dst, dst4 := it.Dst.IPv4()
	b.Addresses, b.Ports, b.SSRC = uint64(src)<<32|uint64(dst), uint32(it.SrcPort)<<16|uint32(it.DstPort), s.ID
	b.Time, b.Frame, b.Vantage, b.ID = it.Time, it.Frame, it.Vantage, uint16(it.ID)
	b.Stamp, b.Seq, b.Size, b.PayloadType, b.Marker = uint32(s.Stamp), uint16(s.Seq), uint16(s.Size), s.PayloadType, s.Marker
	return src4 && dst4
}

// Expand is the reverse of Abridge, apart from the Length, which no stream reads.
func (b *Brief) Expand(it *Item) {
	var both [8]byte
	binary.BigEndian.PutUint64(both[:], b.Addresses)
	*it = Item{Class: Sampled, Sample: b.Sample()}
	it.Flow = dissect.Flow{
		Src: dissect.AddrFrom(netip.AddrFrom4([4]byte(both[:]))), Dst: dissect.AddrFrom(netip.AddrFrom4([4]byte(both[4:]))),
		SrcPort: uint16(b.Ports >> 16), DstPort: uint16(b.Ports), Protocol: dissect.UDP,
	}
	it.Time, it.Frame, it.ID, it.Vantage = b.Time, b.Frame, uint32(b.ID), b.Vantage
}

// Sample returns what the RTP header said.
func (b *Brief) Sample() probe.Sample {
	return probe.Sample{Format: probe.RTP, Seq: uint64(b.Seq), Stamp: int64(b.Stamp), Size: int32(b.Size), ID: b.SSRC, IDOffset: 8, PayloadType: b.PayloadType, Marker: b.Marker}
}
