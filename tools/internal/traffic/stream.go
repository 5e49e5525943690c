package traffic

import "encoding/binary"

const (
	// PacketTime is how much audio an RTP packet holds.
	PacketTime = 20 * Millisecond
	// SamplesPerPacket is that time at 8,000 Hz. G.711 takes a byte for each sample.
	SamplesPerPacket = 160

	// faultFreePackets is about how many packets arrive in order at each end of a stream.
	// No analysis could count a loss before the first packet that it sees or after the last.
	faultFreePackets = 10
)

// Faults says how many of a thousand RTP packets meet each fault.
type Faults struct {
	Reordered  int // swapped with the next packet
	Lost       int
	Duplicated int
}

// Stream is the RTP that one side of a call sends.
type Stream struct {
	SSRC uint32
	Seq  uint16 // of the last packet sent
	// Held is set while the last packet sent is waiting to arrive after the next.
	Held bool
	// CumulativeLost is the packets lost less the duplicates, as a receiver reports it (RFC 3550 §6.4.1).
	CumulativeLost int
}

// Packet is an RTP packet that arrives.
type Packet struct {
	Seq     uint16
	Samples uint32 // the RTP time since the call began
}

// Send sends a side's packet for the call's present age, and calls arrive for each packet that then arrives: none, one or two.
func (t *Trunk) Send(c *Call, side int, arrive func(Packet)) {
	s := &c.Streams[side]
	s.Seq++
	packet := Packet{Seq: s.Seq, Samples: uint32(c.Age) * SamplesPerPacket}
	nearAnEnd := c.Age < faultFreePackets || c.Age > c.Length-faultFreePackets
	draw := t.random.Intn(1000)
	switch {
	case s.Held:
		arrive(packet)
		arrive(Packet{Seq: packet.Seq - 1, Samples: packet.Samples - SamplesPerPacket})
		s.Held = false
		t.totals.Reordered++
	case nearAnEnd:
		arrive(packet)
	case draw < t.faults.Reordered:
		s.Held = true
	case draw < t.faults.Reordered+t.faults.Lost:
		s.CumulativeLost++
		t.totals.Lost++
	case draw < t.faults.Reordered+t.faults.Lost+t.faults.Duplicated:
		arrive(packet)
		arrive(packet)
		s.CumulativeLost--
		t.totals.Duplicates++
	default:
		arrive(packet)
	}
}

// RTPHeader is the fixed header of RFC 3550 §5.1.
type RTPHeader struct {
	HasExtension bool
	PayloadType  byte
	Seq          uint16
	Timestamp    uint32
	SSRC         uint32
}

// Append appends the header to b.
func (h RTPHeader) Append(b []byte) []byte {
	const (
		version      = 2 << 6
		extensionBit = 0x10
	)
	first := byte(version)
	if h.HasExtension {
		first |= extensionBit
	}
	b = append(b, first, h.PayloadType)
	b = binary.BigEndian.AppendUint16(b, h.Seq)
	b = binary.BigEndian.AppendUint32(b, h.Timestamp)
	return binary.BigEndian.AppendUint32(b, h.SSRC)
}
