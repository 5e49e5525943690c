// Package dissect turns a frame's bytes into a [Packet]: the innermost addresses and the transport payload.
// It remembers nothing between frames. Its subpackages do the same for the protocols above.
package dissect

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
)

var be = binary.BigEndian

// Addr is an IP address without a pointer in it, so that flow keys hash and compare quickly.
// IPv4 addresses are held in their IPv6-mapped form. The zero value is no address.
type Addr struct{ hi, lo uint64 }

// AddrFrom converts a netip.Addr.
func AddrFrom(a netip.Addr) Addr {
	if !a.IsValid() {
		return Addr{}
	}
	b := a.As16()
	return addr6(b[:])
}

func addr4(b []byte) Addr { return Addr{lo: 0xffff<<32 | uint64(be.Uint32(b))} }
func addr6(b []byte) Addr { return Addr{be.Uint64(b), be.Uint64(b[8:])} }

// IP converts to a netip.Addr.
func (a Addr) IP() netip.Addr {
	var b [16]byte
	be.PutUint64(b[:], a.hi)
	be.PutUint64(b[8:], a.lo)
	return netip.AddrFrom16(b).Unmap()
}

// IPv4 returns the bits of an IPv4 address, and whether it is one.
func (a Addr) IPv4() (uint32, bool) { return uint32(a.lo), a.hi == 0 && a.lo>>32 == 0xffff }

func (a Addr) String() string { return a.IP().String() }

// Endpoint is an address and a port.
type Endpoint struct {
	Addr Addr
	Port uint16
}

// AddrPort converts to a netip.AddrPort.
func (e Endpoint) AddrPort() netip.AddrPort { return netip.AddrPortFrom(e.Addr.IP(), e.Port) }

func (e Endpoint) String() string { return e.AddrPort().String() }

// Protocol is an IP protocol number. It is wide so that a Flow has no padding.
type Protocol uint32

// The transports that are decoded.
const (
	TCP  Protocol = 6
	UDP  Protocol = 17
	SCTP Protocol = 132
)

// Flow is one direction between two endpoints.
type Flow struct {
	Src, Dst         Addr
	SrcPort, DstPort uint16
	Protocol         Protocol
}

// From returns the sending endpoint.
func (f *Flow) From() Endpoint { return Endpoint{f.Src, f.SrcPort} }

// To returns the receiving endpoint.
func (f *Flow) To() Endpoint { return Endpoint{f.Dst, f.DstPort} }

// Reverse returns the other direction.
func (f *Flow) Reverse() Flow { return Flow{f.Dst, f.Src, f.DstPort, f.SrcPort, f.Protocol} }

// Equal is ==, in a form that the compiler inlines.
func (f *Flow) Equal(o *Flow) bool {
	return f.Src == o.Src && f.Dst == o.Dst && f.SrcPort == o.SrcPort && f.DstPort == o.DstPort && f.Protocol == o.Protocol
}

// Hash is quick and unkeyed: fit for a cache in front of a map, not for the map itself.
func (f *Flow) Hash() uint64 {
	a := f.Src.lo ^ bits.RotateLeft64(f.Dst.lo, 32) ^ f.Src.hi
	b := uint64(f.SrcPort)<<16 ^ uint64(f.DstPort) ^ f.Dst.hi
	hi, lo := bits.Mul64(a^0x9e3779b97f4a7c15, b^0xd6e8feb86659fd93)
	return hi ^ lo
}

// HashKey is the secret of [Flow.KeyedHash]. Each word should be random.
type HashKey [5]uint64

// KeyedHash is quick, and fit for a hash table whose flows a stranger chooses.
func (f *Flow) KeyedHash(key *HashKey) uint64 {
	src := mix(f.Src.hi^key[0], f.Src.lo^key[1])
	dst := mix(f.Dst.hi^key[2], f.Dst.lo^key[3])
	rest := uint64(f.SrcPort) | uint64(f.DstPort)<<16 | uint64(f.Protocol)<<32
	return mix(src^rest, dst^key[4])
}

// mix folds the 128-bit product of two words, so that each bit of the result depends on all of theirs.
func mix(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	return hi ^ lo
}

// Flags holds TCP's control bits, and facts about the packet's IP header.
type Flags uint16

// The flags of a Packet.
const (
	FIN Flags = 0x01
	SYN Flags = 0x02
	RST Flags = 0x04
	ACK Flags = 0x10

	Fragment      Flags = 0x100 // Payload is a piece of an IP datagram, and there are no ports
	MoreFragments Flags = 0x200
	Unreachable   Flags = 0x400 // an ICMP error that quotes a TCP segment of Flow
	QuotedUDP     Flags = 0x800 // an ICMP error that quotes a datagram of Flow; see [Packet.ICMPError]
)

// Packet is a decoded frame. Payload borrows from the frame.
type Packet struct {
	Flow
	Payload []byte // as far as it was captured
	Time    int64  // nanoseconds since 1970
	Frame   int64
	Length  int32  // of the payload on the wire
	ID      uint32 // IP identification
	Seq     uint32 // TCP sequence number, or a fragment's offset in bytes
	Ack     uint32
	// Vantage differs between interfaces, directions and VLANs, so it tells one packet seen twice from two packets.
	Vantage uint32
	Skip    Skip // not 0 if the frame holds no transport payload to analyse
	Flags   Flags
	// Fragments and LateFragments are set by whoever reassembles the datagram.
	Fragments, LateFragments uint16
}

// Whole reports whether all of the payload was captured.
func (p *Packet) Whole() bool { return len(p.Payload) == int(p.Length) }
