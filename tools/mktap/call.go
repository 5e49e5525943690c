package main

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

const (
	payloadTypePCMA = 8
	// reportEvery is the packet times between RTCP reports: the five seconds that RFC 3550 §6.2 recommends as a minimum.
	reportEvery = 5 * traffic.Second / traffic.PacketTime
)

// phones writes the packets of calls.
type phones struct {
	*network
	trunk *traffic.Trunk
}

type call struct {
	traffic.Call
	hasAudioLevel bool // its RTP has a header extension
	parties       [2]party
}

// party is one side of a call.
type party struct {
	sip, rtp, rtcp *endpoint
	initialSeq     uint16
}

func (p *phones) openCall() *call {
	c := &call{Call: p.trunk.Open()}
	c.hasAudioLevel = c.Number%2 == 0
	ipv6 := c.Number%ipv6Every == 0
	p.join(c, traffic.Caller, hostAddress(inside, c.Number, ipv6))
	p.join(c, traffic.Callee, hostAddress(outside, 1+c.CalleeHost(), ipv6))
	for _, m := range []traffic.Message{traffic.Invite, traffic.Trying, traffic.Ringing, traffic.Answer, traffic.Ack} {
		p.writeSIP(c, m)
	}
	return c
}

func (p *phones) join(c *call, side int, host netip.Addr) {
	seq := uint16(p.random.Uint32())
	c.parties[side] = party{
		sip:        p.newEndpoint(host, traffic.SIPPort),
		rtp:        p.newEndpoint(host, c.MediaPort()),
		rtcp:       p.newEndpoint(host, c.MediaPort()+1),
		initialSeq: seq,
	}
	c.Streams[side] = traffic.Stream{SSRC: p.random.Uint32(), Seq: seq}
}

// advance plays one packet time of a call, and hangs up after the last.
func (p *phones) advance(c *call) {
	c.Age++
	for side := range c.parties {
		p.trunk.Send(&c.Call, side, func(packet traffic.Packet) { p.writeRTP(c, side, packet) })
		if c.Age%reportEvery == 0 {
			p.writeRTCP(c, side)
		}
	}
	if c.Ended() {
		p.writeSIP(c, traffic.Bye)
		p.writeSIP(c, traffic.ByeOK)
	}
}

// writeSIP uses the two SSRCs as the tags, since they are random already.
func (p *phones) writeSIP(c *call, m traffic.Message) {
	sender := c.parties[m.Sender]
	var toTag, sdp string
	if m.HasToTag {
		toTag = fmt.Sprintf(";tag=%08x", c.Streams[traffic.Callee].SSRC)
	}
	if m.HasSDP {
		sdp = describe(sender.rtp.address)
	}
	caller := c.parties[traffic.Caller].sip.address
	b := fmt.Appendf(nil, "%s\r\n", m.StartLine)
	b = fmt.Appendf(b, "Via: SIP/2.0/UDP %s;rport;branch=z9hG4bK%016d%c\r\n", caller, c.Number, m.Transaction())
	b = append(b, "Max-Forwards: 70\r\n"...)
	b = fmt.Appendf(b, "From: \"Desk %d\" <sip:a%d@example.com>;tag=%08x\r\n", c.Number, c.Number, c.Streams[traffic.Caller].SSRC)
	b = fmt.Appendf(b, "To: <sip:b@example.net>%s\r\n", toTag)
	b = fmt.Appendf(b, "Call-ID: %024d@example.com\r\n", c.Number)
	b = fmt.Appendf(b, "CSeq: %s\r\n", m.CSeq)
	b = fmt.Appendf(b, "Contact: <sip:desk@%s>\r\n", sender.sip.address)
	b = append(b, "Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, UPDATE, REFER, NOTIFY, INFO, PRACK\r\n"...)
	b = append(b, "Supported: replaces, timer\r\n"...)
	b = append(b, "User-Agent: mktap\r\n"...)
	p.writeUDP(sender.sip, c.parties[traffic.Peer(m.Sender)].sip, traffic.AppendBody(b, sdp))
}

// sdpFormat takes an address type, an address and a port.
const sdpFormat = "v=0\r\n" +
	"o=- 3900000000 3900000001 IN %[1]s %[2]s\r\n" +
	"s=-\r\n" +
	"c=IN %[1]s %[2]s\r\n" +
	"t=0 0\r\n" +
	"m=audio %[3]d RTP/AVP 8 0 9 101\r\n" +
	"a=rtpmap:8 PCMA/8000\r\n" +
	"a=rtpmap:0 PCMU/8000\r\n" +
	"a=rtpmap:9 G722/8000\r\n" +
	"a=rtpmap:101 telephone-event/8000\r\n" +
	"a=fmtp:101 0-16\r\n" +
	"a=extmap:1 urn:ietf:params:rtp-hdrext:ssrc-audio-level\r\n" +
	"a=ptime:20\r\n" +
	"a=sendrecv\r\n"

func describe(rtp netip.AddrPort) string {
	addressType := "IP4"
	if rtp.Addr().Is6() {
		addressType = "IP6"
	}
	return fmt.Sprintf(sdpFormat, addressType, rtp.Addr(), rtp.Port())
}

// timestamp returns a stream's RTP timestamp. The SSRC serves as its random start.
func timestamp(s *traffic.Stream, samples uint32) uint32 {
	return s.SSRC + samples
}

func (p *phones) writeRTP(c *call, side int, packet traffic.Packet) {
	stream := &c.Streams[side]
	header := traffic.RTPHeader{
		HasExtension: c.hasAudioLevel,
		PayloadType:  payloadTypePCMA,
		Seq:          packet.Seq,
		Timestamp:    timestamp(stream, packet.Samples),
		SSRC:         stream.SSRC,
	}.Append(nil)
	if c.hasAudioLevel {
		header = p.appendAudioLevel(header)
	}
	p.writeUDP(c.parties[side].rtp, c.parties[traffic.Peer(side)].rtp, header, p.randomBytes(traffic.SamplesPerPacket))
}

// appendAudioLevel appends a random level (RFC 6464) as a one-byte header extension (RFC 8285 §4.2).
func (p *phones) appendAudioLevel(b []byte) []byte {
	const (
		oneByteProfile = 0xbede
		words          = 1
		extensionID    = 1 // as in a=extmap
		levels         = 128
	)
	b = binary.BigEndian.AppendUint16(b, oneByteProfile)
	b = binary.BigEndian.AppendUint16(b, words)
	return append(b, extensionID<<4, byte(p.random.Intn(levels)), 0, 0)
}
