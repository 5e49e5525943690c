package traffic

import (
	"fmt"
	"math/rand"
)

// The sides of a call, as indexes.
const (
	Caller = 0
	Callee = 1
)

// Peer returns the other side.
func Peer(side int) int { return 1 - side }

// SIPPort is the port of both sides.
const SIPPort = 5060

// Each call takes an even port for RTP and the next one for RTCP. The ports are used again after callsPerHost calls.
const (
	firstMediaPort = 10000
	callsPerHost   = 25000
)

// Trunk opens calls, decides the fate of their RTP packets, and counts both.
type Trunk struct {
	random     *rand.Rand
	meanLength int
	faults     Faults
	totals     Totals
}

// NewTrunk returns a trunk whose streams have that many packets on average.
func NewTrunk(random *rand.Rand, meanLength int, faults Faults) *Trunk {
	return &Trunk{random: random, meanLength: meanLength, faults: faults}
}

// Totals returns the totals of a capture that holds the trunk's calls and has that many packets in all.
func (t *Trunk) Totals(packets int) Totals {
	totals := t.totals
	totals.Packets = int64(packets)
	return totals
}

// Call is a G.711 call with one RTP stream from each side.
type Call struct {
	Number      int // from 1
	Age, Length int // in packet times
	Streams     [2]Stream
}

// Open begins a call of half to one and a half times the mean length. The generator gives its streams their SSRC and Seq.
func (t *Trunk) Open() Call {
	t.totals.Calls++
	t.totals.Streams += 2
	return Call{Number: int(t.totals.Calls), Length: t.meanLength/2 + t.random.Intn(t.meanLength)}
}

// Ended reports whether the call has sent its last RTP packet.
func (c *Call) Ended() bool { return c.Age >= c.Length }

// MediaPort is the RTP port of both sides.
func (c *Call) MediaPort() uint16 { return uint16(firstMediaPort + c.Number%callsPerHost*2) }

// CalleeHost numbers the callee's host from 0. It changes whenever the ports begin again.
func (c *Call) CalleeHost() int { return c.Number / callsPerHost }

// Message is one SIP message of a call. The generators choose their own headers.
type Message struct {
	Sender    int
	StartLine string
	CSeq      string
	HasToTag  bool
	HasSDP    bool
}

// The messages of a call, in their order.
var (
	Invite  = Message{Sender: Caller, StartLine: "INVITE sip:b@example.net SIP/2.0", CSeq: "1 INVITE", HasSDP: true}
	Trying  = Message{Sender: Callee, StartLine: "SIP/2.0 100 Trying", CSeq: "1 INVITE"}
	Ringing = Message{Sender: Callee, StartLine: "SIP/2.0 180 Ringing", CSeq: "1 INVITE", HasToTag: true}
	Answer  = Message{Sender: Callee, StartLine: "SIP/2.0 200 OK", CSeq: "1 INVITE", HasToTag: true, HasSDP: true}
	Ack     = Message{Sender: Caller, StartLine: "ACK sip:b@example.net SIP/2.0", CSeq: "1 ACK", HasToTag: true}
	Bye     = Message{Sender: Caller, StartLine: "BYE sip:b@example.net SIP/2.0", CSeq: "2 BYE", HasToTag: true}
	ByeOK   = Message{Sender: Callee, StartLine: "SIP/2.0 200 OK", CSeq: "2 BYE", HasToTag: true}
)

// Transaction returns a letter that tells the call's transactions apart in a Via branch: the first of the method.
func (m Message) Transaction() byte { return m.CSeq[len("1 ")] }

// AppendBody appends the last headers of a SIP message, and its SDP if that is not empty.
func AppendBody(b []byte, sdp string) []byte {
	if sdp != "" {
		b = append(b, "Content-Type: application/sdp\r\n"...)
	}
	return fmt.Appendf(b, "Content-Length: %d\r\n\r\n%s", len(sdp), sdp)
}
