package framing

import "github.com/seqtap/seqtap/dissect"

// Handler takes what a Framer finds in one direction of a conversation.
type Handler interface {
	// Message takes a message, whose Data is valid only during the call.
	Message(now int64, m Message)
	// Encrypted is told that the stream is TLS, which is ignored from there on.
	Encrypted()
	// Hints returns what the handler knows beyond the bytes.
	Hints() Hints
}

// Hints is what a stream's surroundings say about it.
type Hints struct {
	// CarriesSIP says that either direction has had a SIP message.
	CarriesSIP bool
	// KeepDetecting says that messages are expected, so that the search for them must never be given up.
	KeepDetecting bool
	// StartKnown says that no earlier bytes can come, so that nothing need be kept for [Framer.Rewind].
	StartKnown bool
	// DistrustLengths has a framed packet that is not RTP, STUN or DTLS taken as a sign that the lengths have led astray,
	// so that the frames are searched for again.
	DistrustLengths bool
}

// Kind is what a Message holds.
type Kind uint8

// The kinds.
const (
	SIP         Kind = iota // one SIP message
	MirroredSIP             // one SIP message that a probe copied from another flow
	Packet                  // one framed packet: RTP, RTCP, what shares their transport, or a message of TURN
	RTSP                    // the headers of an RTSP message
)

// Message is one unit of a stream, without its framing.
type Message struct {
	Kind Kind
	// Data is shorter than Length if the rest was not captured, or is not read.
	Data   []byte
	Length int
	// Time is when it could be read. Its bytes came in the frames from FirstFrame to LastFrame.
	Time                  int64
	FirstFrame, LastFrame int64
	// Channel is the RTSP channel of a Packet, or -1.
	Channel int
	// Origin is the flow in which a MirroredSIP message was sent.
	Origin dissect.Flow

	offset int64 // in the stream, of the framing
	prefix int   // the size of a Packet's framing
}

// SizeInStream returns how many bytes a Packet takes with its framing.
func (m *Message) SizeInStream() int { return m.prefix + m.Length }
