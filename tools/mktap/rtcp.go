package main

import (
	"encoding/binary"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

const (
	typeSenderReport      = 200
	typeSourceDescription = 202

	// ntpSecondsTo1970 is the seconds from 1900, when NTP time begins.
	ntpSecondsTo1970 = 2_208_988_800
	// cumulativeLostMask leaves the fraction lost, in the same word, at zero.
	cumulativeLostMask = 0xffffff
	reportedJitter     = 4

	// cnameItem is the name "desk" and the padding that ends a list of items (RFC 3550 §6.5).
	cnameItem = "\x01\x04desk\x00\x00"
)

// writeRTCP writes a sender report with one block (RFC 3550 §6.4.1), and the sender's name.
func (p *phones) writeRTCP(c *call, side int) {
	peer := traffic.Peer(side)
	sent := &c.Streams[side]
	received := &c.Streams[peer]
	samples := uint32(c.Age) * traffic.SamplesPerPacket
	now := p.pcap.Now

	report := appendWords(nil,
		sent.SSRC,
		uint32(now/traffic.Second+ntpSecondsTo1970),
		uint32((now%traffic.Second)<<32/traffic.Second),
		timestamp(sent, samples),
		uint32(c.Age), // packets sent
		samples,       // bytes sent
		received.SSRC,
		uint32(received.CumulativeLost)&cumulativeLostMask,
		highestReceived(received, c.parties[peer].initialSeq),
		reportedJitter,
		0, // the last sender report
		0, // the delay since then
	)
	description := append(appendWords(nil, sent.SSRC), cnameItem...)
	b := appendRTCP(nil, typeSenderReport, report)
	b = appendRTCP(b, typeSourceDescription, description)
	p.writeUDP(c.parties[side].rtcp, c.parties[peer].rtcp, b)
}

// highestReceived returns the extended highest sequence number.
func highestReceived(s *traffic.Stream, initialSeq uint16) uint32 {
	highest := uint32(initialSeq) + uint32(s.Seq-initialSeq)
	if s.Held {
		highest--
	}
	return highest
}

// appendRTCP appends a packet that has one report block or one chunk.
func appendRTCP(b []byte, packetType byte, body []byte) []byte {
	const versionAndCount = 2<<6 | 1
	b = append(b, versionAndCount, packetType)
	b = binary.BigEndian.AppendUint16(b, uint16(len(body)/4))
	return append(b, body...)
}

func appendWords(b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = binary.BigEndian.AppendUint32(b, word)
	}
	return b
}
