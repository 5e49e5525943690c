package craft

import (
	"net/netip"
	"time"

	"github.com/google/gopacket/layers"
)

// The two sides of a connection.
const (
	Client = 0
	Server = 1
)

// Conn is a TCP connection.
type Conn struct {
	capture *Capture
	ends    [2]netip.AddrPort
	// Next is each side's next sequence number.
	Next [2]uint32
}

// Conn returns a connection of which nothing has been sent. The client's numbers wrap soon.
func (c *Capture) Conn(client, server string) *Conn {
	ends := [2]netip.AddrPort{netip.MustParseAddrPort(client), netip.MustParseAddrPort(server)}
	return &Conn{c, ends, [2]uint32{1<<32 - 300 - uint32(len(c.Frames)), 7000}}
}

// Connect opens a connection.
func (c *Capture) Connect(client, server string) *Conn { return c.Conn(client, server).SYN().Accept() }

func (n *Conn) segment(side int, t layers.TCP, data []byte) *Conn {
	src, dst := n.ends[side], n.ends[1-side]
	t.SrcPort, t.DstPort, t.Window = layers.TCPPort(src.Port()), layers.TCPPort(dst.Port()), 65535
	if t.ACK {
		t.Ack = n.Next[1-side]
	}
	n.capture.send(src.Addr(), dst.Addr(), layers.IPProtocolTCP, &t, data)
	n.capture.Wait(time.Millisecond)
	return n
}

// SYN sends the client's SYN, or sends it again.
func (n *Conn) SYN() *Conn {
	return n.segment(Client, layers.TCP{SYN: true, Seq: n.Next[Client] - 1}, nil)
}

// Accept completes the handshake.
func (n *Conn) Accept() *Conn {
	n.segment(Server, layers.TCP{SYN: true, ACK: true, Seq: n.Next[Server] - 1}, nil)
	return n.segment(Client, layers.TCP{ACK: true, Seq: n.Next[Client]}, nil)
}

// Reset sends a reset, which after a lone SYN is a refusal.
func (n *Conn) Reset(side int) *Conn {
	return n.segment(side, layers.TCP{RST: true, ACK: true, Seq: n.Next[side]}, nil)
}

// Send sends the side's next bytes.
func (n *Conn) Send(side int, data string) *Conn {
	n.SendAt(side, n.Next[side], data)
	n.Next[side] += uint32(len(data))
	return n
}

// SendAt sends bytes under any sequence number.
func (n *Conn) SendAt(side int, seq uint32, data string) {
	n.segment(side, layers.TCP{PSH: true, ACK: true, Seq: seq}, []byte(data))
}

// Close has one side close, and the other follow.
func (n *Conn) Close(side int) {
	for _, s := range [...]int{side, 1 - side} {
		n.segment(s, layers.TCP{FIN: true, ACK: true, Seq: n.Next[s]}, nil)
		n.Next[s]++
	}
}
