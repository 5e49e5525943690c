package analysis

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/pion/rtp"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
)

var be = binary.BigEndian

// Where the headers of the commonest frame begin.
const (
	ipAt      = 14
	udpAt     = ipAt + 20
	rtpAt     = udpAt + 8
	payloadAt = rtpAt + 12
)

// reservedPorts are those on which the decoder may take what looks like RTP for something else.
var reservedPorts = sync.OnceValue(func() *[1 << 16]bool {
	var reserved [1 << 16]bool
	for port := range reserved {
		reserved[port] = port == dnsPort || dissect.IsTunnelPort(uint16(port))
	}
	return &reserved
})

// shortcut makes a brief straight from the commonest frame: RTP without options, whole, in UDP in IPv4 in Ethernet,
// with one VLAN tag or none. It gives what the decoder would.
type shortcut struct {
	reserved *[1 << 16]bool
	header   rtp.Header
}

func newShortcut(d *decoder) *shortcut {
	s := &shortcut{reserved: new(*reservedPorts())}
	for port := range d.Tunnels { // every port that the user named
		s.reserved[port] = true
	}
	return s
}

// take adds frames to the chunk up to the first of any other kind, and returns how many.
func (s *shortcut) take(frames []capture.Frame, c *chunk) (n int) {
	briefs := slices.Grow(c.briefs, len(frames))
	room, first, last, h := briefs[len(briefs):][:len(frames)], c.first, c.last, &s.header
	for ; n < len(frames) && len(frames[n].Data) >= payloadAt && frames[n].Link == capture.LinkEthernet; n++ {
		f, b := &frames[n], &room[n]
		data, vantage := f.Data, uint32(f.Interface)
		if be.Uint16(data[ipAt-2:]) == 0x8100 && len(data) >= payloadAt+4 { // the headers then lie four bytes on
			data, vantage = data[4:], dissect.Within(vantage, uint32(be.Uint16(data[ipAt:])&0xfff))
		}
		p := (*[payloadAt]byte)(data)
		length, ports := int(be.Uint16(p[udpAt+4:])), be.Uint32(p[udpAt:])
		if be.Uint32(p[ipAt-2:])>>8 != 0x0800_45 || be.Uint32(p[ipAt+6:])&0x3fff_00ff != uint32(dissect.UDP) || // IPv4, no options, no fragment
			udpAt-ipAt+length != int(be.Uint16(p[ipAt+2:])) || length < payloadAt-udpAt || udpAt+length > len(data) ||
			s.reserved[ports>>16] || s.reserved[uint16(ports)] || p[rtpAt] != 0x80 || p[rtpAt+1]>>5 == 6 { // RTCP's types are 192 to 223
			break
		}
		if _, err := h.Unmarshal(p[rtpAt:]); err != nil {
			break
		}
		b.Addresses, b.Ports, b.SSRC = be.Uint64(p[ipAt+12:]), ports, h.SSRC
		b.Time, b.Frame, b.Vantage, b.ID = f.Time, f.Number, vantage, be.Uint16(p[ipAt+4:])
		b.Stamp, b.Seq, b.Size, b.PayloadType, b.Marker = h.Timestamp, h.SequenceNumber, uint16(length-(payloadAt-udpAt)), h.PayloadType, h.Marker
		first, last = min(first, f.Time), max(last, f.Time)
	}
	c.briefs, c.first, c.last = briefs[:len(briefs)+n], first, last
	return n
}
