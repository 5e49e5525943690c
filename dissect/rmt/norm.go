package rmt

// Message types of RFC 5740 §4.1.
const (
	Info = 1
	Data = 2
	Cmd  = 3
	Nack = 4
	Ack  = 5
)

// The layout of NORM's messages (RFC 5740).
const (
	// §4.1: all messages.
	normTypeMask       = 0x0f // of the first byte
	normHeaderLengthAt = 1
	normSourceIDAt     = 4
	normMinSize        = 16

	// §4.2: a sender's messages.
	normInstanceAt = 8

	// §4.2.1, §4.2.2: NORM_DATA and NORM_INFO.
	normFlagsAt      = 12
	normFECIDAt      = 13
	normObjectAt     = 14
	normPayloadIDAt  = 16
	normFlagInfo     = 0x04
	normFlagStream   = 0x20
	normFlagReserved = 0x80

	// §4.2.3: NORM_CMD.
	normSubTypeAt      = 12
	normCmdFlush       = 1 // the first sub-type
	normCmdEOT         = 2
	normCmdApplication = 7 // the last

	// §4.3: NORM_NACK and NORM_ACK.
	feedbackServerIDAt = 8
	feedbackInstanceAt = 12
	feedbackMinSize    = 24

	// §4.2.1: the payload of a stream's NORM_DATA.
	streamLengthAt        = 0
	streamLengthAtRFC3940 = 2
	streamOffsetAt        = 4
	streamDataAt          = 8
)

// The RFC allows longer headers than these. Refusing them keeps more random bytes from passing for NORM.
const (
	maxControlHeaderSize = 64 // of a command, NACK or ACK
	maxExtensionsSize    = 128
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
	if len(b) < normMinSize || !Begins(b) {
		return false
	}
	kind := b[0] & normTypeMask
	if kind < Info || kind > Ack {
		return false
	}
	payloadAt := wordSize * int(b[normHeaderLengthAt])
	if payloadAt < normMinSize || payloadAt > len(b) {
		return false
	}
	*m = NORM{Type: kind, Sender: be.Uint32(b[normSourceIDAt:]), Instance: be.Uint16(b[normInstanceAt:]), Payload: b[payloadAt:]}
	header := b[:payloadAt]
	switch kind {
	case Cmd:
		return m.readCommand(header)
	case Nack, Ack:
		return m.readFeedback(header)
	}
	return m.readObjectHeader(header)
}

func (m *NORM) readCommand(header []byte) (plausible bool) {
	subType := header[normSubTypeAt]
	m.EndOfTransmission = subType == normCmdEOT
	return normCmdFlush <= subType && subType <= normCmdApplication && len(header) <= maxControlHeaderSize
}

func (m *NORM) readFeedback(header []byte) (plausible bool) {
	m.Sender = be.Uint32(header[feedbackServerIDAt:])
	m.Instance = be.Uint16(header[feedbackInstanceAt:])
	return feedbackMinSize <= len(header) && len(header) <= maxControlHeaderSize
}

// readObjectHeader reads the header of NORM_DATA or NORM_INFO.
func (m *NORM) readObjectHeader(header []byte) (plausible bool) {
	flags := header[normFlagsAt]
	m.HasInfo = flags&normFlagInfo != 0
	m.Stream = flags&normFlagStream != 0
	m.Scheme = Scheme(header[normFECIDAt])
	m.Object = be.Uint16(header[normObjectAt:])
	extensions := header[normPayloadIDAt:]
	if m.Type == Data {
		var ok bool
		m.PayloadID, extensions, ok = SplitBody(m.Scheme, extensions)
		if !ok {
			return false
		}
	}
	if flags&normFlagReserved != 0 || !m.Scheme.Known() || len(extensions) > maxExtensionsSize {
		return false
	}
	return walkExtensions(extensions, func(e []byte) {
		if e[extTypeAt] == extFTI || m.FTI == nil && m.isEarlyFTI(e) {
			m.FTI = e
		}
	})
}

// isEarlyFTI reports whether an extension is the EXT_FTI of an early sender. Those gave it the type of EXT_AUTH.
func (m *NORM) isEarlyFTI(extension []byte) bool {
	return extension[extTypeAt] == extAuth && len(extension) == ftiSize && m.Scheme == SmallSystematic
}

// StreamBytes returns how many application bytes a stream segment carries (§4.2.1).
// RFC 3940 has a reserved field where RFC 5740 has the length.
func (m *NORM) StreamBytes() int {
	if len(m.Payload) < streamDataAt {
		return 0
	}
	length := be.Uint16(m.Payload[streamLengthAt:])
	if length == 0 {
		length = be.Uint16(m.Payload[streamLengthAtRFC3940:])
	}
	return min(int(length), len(m.Payload)-streamDataAt)
}

// StreamOffset returns where a stream segment's bytes lie in the stream, modulo 2^32 (§4.2.1).
// It reports false if the payload is too short to be a segment.
func (m *NORM) StreamOffset() (uint32, bool) {
	if len(m.Payload) < streamDataAt {
		return 0, false
	}
	return be.Uint32(m.Payload[streamOffsetAt:]), true
}
