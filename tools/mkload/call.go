package main

import (
	"fmt"
	"math/rand"
	"net/netip"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

const (
	payloadTypePCMU = 0
	// calleeHosts is how many addresses of 192.0.2.0/24 the callees use.
	calleeHosts = 200
)

// load writes the packets of calls.
type load struct {
	random *rand.Rand
	pcap   *traffic.Writer
	trunk  *traffic.Trunk

	rtpHeader []byte
	audio     [traffic.SamplesPerPacket]byte // all zeros
}

type call struct {
	traffic.Call
	hosts [2]netip.Addr
}

func (l *load) openCall() *call {
	c := &call{Call: l.trunk.Open()}
	c.hosts[traffic.Caller] = netip.AddrFrom4([4]byte{198, 18, byte(c.Number >> 8), byte(c.Number)})
	c.hosts[traffic.Callee] = netip.AddrFrom4([4]byte{192, 0, 2, byte(1 + c.CalleeHost()%calleeHosts)})
	for side := range c.Streams {
		c.Streams[side].SSRC = l.random.Uint32()
		c.Streams[side].Seq = uint16(l.random.Uint32())
	}
	l.writeSIP(c, traffic.Invite)
	l.writeSIP(c, traffic.Answer)
	l.writeSIP(c, traffic.Ack)
	return c
}

// advance plays one packet time of a call, and hangs up after the last.
func (l *load) advance(c *call) {
	c.Age++
	for side := range c.Streams {
		l.trunk.Send(&c.Call, side, func(p traffic.Packet) { l.writeRTP(c, side, p) })
	}
	if c.Ended() {
		l.writeSIP(c, traffic.Bye)
		l.writeSIP(c, traffic.ByeOK)
	}
}

func (l *load) writeRTP(c *call, side int, p traffic.Packet) {
	header := traffic.RTPHeader{PayloadType: payloadTypePCMU, Seq: p.Seq, Timestamp: p.Samples, SSRC: c.Streams[side].SSRC}
	l.rtpHeader = header.Append(l.rtpHeader[:0])
	l.pcap.UDP(l.header(c, side, c.MediaPort()), l.rtpHeader, l.audio[:])
}

func (l *load) writeSIP(c *call, m traffic.Message) {
	var toTag, sdp string
	if m.HasToTag {
		toTag = ";tag=b"
	}
	if m.HasSDP {
		sdp = fmt.Sprintf(sdpFormat, c.hosts[m.Sender], c.MediaPort())
	}
	b := fmt.Appendf(nil, "%s\r\n", m.StartLine)
	b = fmt.Appendf(b, "Via: SIP/2.0/UDP a.example;branch=z9hG4bK%d%c\r\n", c.Number, m.Transaction())
	b = fmt.Appendf(b, "From: <sip:a%d@example.com>;tag=a\r\n", c.Number)
	b = fmt.Appendf(b, "To: <sip:b@example.net>%s\r\n", toTag)
	b = fmt.Appendf(b, "Call-ID: %d@load\r\n", c.Number)
	b = fmt.Appendf(b, "CSeq: %s\r\n", m.CSeq)
	l.pcap.UDP(l.header(c, m.Sender, traffic.SIPPort), traffic.AppendBody(b, sdp))
}

// sdpFormat takes an address and a port.
const sdpFormat = "v=0\r\n" +
	"o=- 1 1 IN IP4 %[1]s\r\n" +
	"s=-\r\n" +
	"c=IN IP4 %[1]s\r\n" +
	"t=0 0\r\n" +
	"m=audio %[2]d RTP/AVP 0\r\n" +
	"a=rtpmap:0 PCMU/8000\r\n"

// header addresses the next packet of a side. The IP ID is one counter for the whole trunk, which skips every eighth value.
func (l *load) header(c *call, side int, port uint16) traffic.Header {
	return traffic.Header{
		Source:      netip.AddrPortFrom(c.hosts[side], port),
		Destination: netip.AddrPortFrom(c.hosts[traffic.Peer(side)], port),
		ID:          uint16(l.pcap.Packets + l.pcap.Packets/7),
	}
}
