package rmt

// Message types of RFC 5740 §4.1.
const (
	Info = 1
	Data = 2
	Cmd  = 3
	Nack = 4
	Ack  = 5
)

// NORM is one NORM message. Its slices borrow from the datagram.
type NORM struct {
	Type     uint8
	Sender   uint32 // in a NACK or ACK, the sender that it is meant for
	Instance uint16
	// EndOfTransmission is NORM_CMD(EOT).
	EndOfTransmission bool

	// The rest is set for Info and Data.
	HasInfo, Stream bool
	Scheme          Scheme
	Object          uint16
	PayloadID       uint64
	FTI             []byte
	Payload         []byte
}

// ParseNORM reads a message, and reports whether its header is a plausible one.
func ParseNORM(b []byte, m *NORM) bool {
	if len(b) < 16 || b[0] < 0x10+Info || b[0] > 0x10+Ack {
		return false
	}
	header, base := 4*int(b[1]), 16
	if header < base || header > len(b) {
		return false
	}
	*m = NORM{Type: b[0] & 15, Sender: be.Uint32(b[4:]), Instance: be.Uint16(b[8:]), Payload: b[header:]}
	switch m.Type {
	case Cmd:
		m.EndOfTransmission = b[12] == 2
		return b[12] >= 1 && b[12] <= 7 && header <= 64
	case Nack, Ack:
		m.Sender, m.Instance = be.Uint32(b[8:]), be.Uint16(b[12:])
		return header >= 24 && header <= 64
	}
	m.HasInfo, m.Stream, m.Scheme, m.Object = b[12]&4 != 0, b[12]&0x20 != 0, Scheme(b[13]), be.Uint16(b[14:])
	if m.Type == Data {
		if base += m.Scheme.IDSize(); base > header {
			return false
		}
		m.PayloadID = payloadID(b[16:base])
	}
	return b[12] < 0x80 && m.Scheme.Known() && header-base <= 128 && walkExtensions(b[base:header], func(e []byte) {
		// Early senders gave EXT_FTI type 1, which is now EXT_AUTH.
		if e[0] == 64 || e[0] == 1 && len(e) == 16 && m.FTI == nil && m.Scheme == SmallSystematic {
			m.FTI = e
		}
	})
}

// StreamBytes returns how many application bytes a stream segment carries (§4.2.1).
// RFC 3940 had a reserved field where the length now is.
func (m *NORM) StreamBytes() int {
	if len(m.Payload) < 8 {
		return 0
	}
	if n := int(be.Uint16(m.Payload)); n != 0 {
		return min(n, len(m.Payload)-8)
	}
	return min(int(be.Uint16(m.Payload[2:])), len(m.Payload)-8)
}
