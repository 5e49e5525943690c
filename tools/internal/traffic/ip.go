package traffic

import (
	"encoding/binary"
	"net/netip"
)

const (
	protocolTCP = 6
	protocolUDP = 17
	protocolGRE = 47

	ipv4HeaderLength = 20
	ipv6HeaderLength = 40
	udpHeaderLength  = 8

	hopLimit = 64
	// noChecksum stands for every checksum, as in a capture on a host that offloads them.
	noChecksum = 0
)

// Header is what a generator chooses of a packet's IP and transport headers.
type Header struct {
	Source, Destination netip.AddrPort
	ID                  uint16 // IPv4 only
	DontFragment        bool   // IPv4 only
}

// network returns the EtherType and the header length of the packet's IP version.
func (h Header) network() (etherType uint16, headerLength int) {
	if h.Source.Addr().Is6() {
		return etherTypeIPv6, ipv6HeaderLength
	}
	return etherTypeIPv4, ipv4HeaderLength
}

func (h Header) appendIP(b []byte, protocol byte, payloadLength int) []byte {
	if h.Source.Addr().Is6() {
		b = appendIPv6Fields(b, protocol, payloadLength)
	} else {
		b = h.appendIPv4Fields(b, protocol, payloadLength)
	}
	b = append(b, h.Source.Addr().AsSlice()...)
	return append(b, h.Destination.Addr().AsSlice()...)
}

// appendIPv4Fields appends the fields before the addresses (RFC 791 §3.1).
func (h Header) appendIPv4Fields(b []byte, protocol byte, payloadLength int) []byte {
	const (
		versionAndLength = 4<<4 | ipv4HeaderLength/4
		typeOfService    = 0
		dontFragment     = 0x4000
	)
	var flags uint16
	if h.DontFragment {
		flags = dontFragment
	}
	b = append(b, versionAndLength, typeOfService)
	b = binary.BigEndian.AppendUint16(b, uint16(ipv4HeaderLength+payloadLength))
	b = binary.BigEndian.AppendUint16(b, h.ID)
	b = binary.BigEndian.AppendUint16(b, flags)
	b = append(b, hopLimit, protocol)
	return binary.BigEndian.AppendUint16(b, noChecksum)
}

// appendIPv6Fields appends the fields before the addresses (RFC 8200 §3).
func appendIPv6Fields(b []byte, protocol byte, payloadLength int) []byte {
	const version = 6 << 28
	b = binary.BigEndian.AppendUint32(b, version)
	b = binary.BigEndian.AppendUint16(b, uint16(payloadLength))
	return append(b, protocol, hopLimit)
}

func appendUDP(b []byte, sourcePort, destinationPort uint16, payloadLength int) []byte {
	b = binary.BigEndian.AppendUint16(b, sourcePort)
	b = binary.BigEndian.AppendUint16(b, destinationPort)
	b = binary.BigEndian.AppendUint16(b, uint16(udpHeaderLength+payloadLength))
	return binary.BigEndian.AppendUint16(b, noChecksum)
}

// The flags of a Segment.
const (
	FIN = 0x01
	SYN = 0x02
	ACK = 0x10
)

// Segment is what a generator chooses of a TCP header, beyond the ports.
type Segment struct {
	Seq, Ack uint32
	Flags    byte
}

// appendTCP appends a header with the timestamps option (RFC 7323 §3).
func appendTCP(b []byte, h Header, s Segment, timestamp uint32) []byte {
	const (
		headerWords      = 8
		window           = 0xffff
		urgentPointer    = 0
		optionNoOp       = 1
		optionTimestamps = 8
		timestampsLength = 10
	)
	b = binary.BigEndian.AppendUint16(b, h.Source.Port())
	b = binary.BigEndian.AppendUint16(b, h.Destination.Port())
	b = binary.BigEndian.AppendUint32(b, s.Seq)
	b = binary.BigEndian.AppendUint32(b, s.Ack)
	b = append(b, headerWords<<4, s.Flags)
	b = binary.BigEndian.AppendUint16(b, window)
	b = binary.BigEndian.AppendUint16(b, noChecksum)
	b = binary.BigEndian.AppendUint16(b, urgentPointer)
	b = append(b, optionNoOp, optionNoOp, optionTimestamps, timestampsLength)
	b = binary.BigEndian.AppendUint32(b, timestamp)
	return binary.BigEndian.AppendUint32(b, timestamp) // the echo
}
