// Package craft builds captures for seqtap's tests, benchmarks and demo. It is no part of the library.
// It panics on a bad argument, as a test helper may.
package craft

import (
	"bytes"
	"cmp"
	"io"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
)

// Start is the time at which every capture begins.
var Start = time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)

// Frame is an Ethernet frame.
type Frame struct {
	At   time.Duration // since Start
	Data []byte
}

// Capture collects frames. The zero value is ready to use.
type Capture struct {
	Frames []Frame
	// Now is the time of the next frame. It may be set back, to lay traffic side by side.
	Now time.Duration
	// Emit, if set, takes the frames in place of Frames.
	Emit func(Frame)
	// MTU, if set, has longer IPv4 packets sent in fragments.
	MTU int
	id  uint16
}

// To returns a capture that is written as pcap while it is made.
func To(out io.Writer) *Capture {
	w := pcapgo.NewWriter(out)
	must(w.WriteFileHeader(262144, layers.LinkTypeEthernet))
	return &Capture{Emit: func(f Frame) {
		must(w.WritePacket(gopacket.CaptureInfo{Timestamp: Start.Add(f.At), CaptureLength: len(f.Data), Length: len(f.Data)}, f.Data))
	}}
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// Pcap returns the frames as a file, in the order of time.
func (c *Capture) Pcap() []byte {
	slices.SortStableFunc(c.Frames, func(a, b Frame) int { return cmp.Compare(a.At, b.At) })
	var b bytes.Buffer
	out := To(&b)
	for _, f := range c.Frames {
		out.Emit(f)
	}
	return b.Bytes()
}

// Wait moves the clock on.
func (c *Capture) Wait(d time.Duration) { c.Now += d }

// Add adds a frame, and moves the clock on by a microsecond.
func (c *Capture) Add(data []byte) {
	if f := (Frame{c.Now, data}); c.Emit != nil {
		c.Emit(f)
	} else {
		c.Frames = append(c.Frames, f)
	}
	c.Now += time.Microsecond
}

// Serialize joins layers, and fills in their lengths and checksums.
func Serialize(all ...gopacket.SerializableLayer) []byte {
	b := gopacket.NewSerializeBuffer()
	must(gopacket.SerializeLayers(b, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, all...))
	return b.Bytes()
}

type transport interface {
	gopacket.SerializableLayer
	SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
}

func ethernet(kind layers.EthernetType) *layers.Ethernet {
	return &layers.Ethernet{SrcMAC: net.HardwareAddr{2, 0, 0, 0, 0, 1}, DstMAC: net.HardwareAddr{2, 0, 0, 0, 0, 2}, EthernetType: kind}
}

func (c *Capture) send(src, dst netip.Addr, protocol layers.IPProtocol, t transport, payload []byte) {
	if src.Is6() {
		ip := &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: protocol, SrcIP: src.AsSlice(), DstIP: dst.AsSlice()}
		must(t.SetNetworkLayerForChecksum(ip))
		c.Add(Serialize(ethernet(layers.EthernetTypeIPv6), ip, t, gopacket.Payload(payload)))
		return
	}
	c.id++
	ip := &layers.IPv4{Version: 4, TTL: 64, Id: c.id, Protocol: protocol, SrcIP: src.AsSlice(), DstIP: dst.AsSlice()}
	must(t.SetNetworkLayerForChecksum(ip))
	rest := Serialize(t, gopacket.Payload(payload))
	for room := (cmp.Or(c.MTU, 1<<20) - 20) &^ 7; len(rest) > 0; ip.FragOffset += uint16(room / 8) {
		piece := rest[:min(room, len(rest))]
		if rest, ip.Flags = rest[len(piece):], 0; len(rest) > 0 {
			ip.Flags = layers.IPv4MoreFragments
		}
		c.Add(Serialize(ethernet(layers.EthernetTypeIPv4), ip, gopacket.Payload(piece)))
	}
}

// SCTP sends one DATA chunk between two IPv4 hosts, on port 5060.
func (c *Capture) SCTP(from, to string, tsn uint32, first, last bool, data []byte) {
	ip := &layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolSCTP, SrcIP: net.ParseIP(from), DstIP: net.ParseIP(to)}
	c.Add(Serialize(ethernet(layers.EthernetTypeIPv4), ip, &layers.SCTP{SrcPort: 5060, DstPort: 5060},
		&layers.SCTPData{BeginFragment: first, EndFragment: last, TSN: tsn}, gopacket.Payload(data)))
}

// HEP mirrors a SIP message between two IPv4 hosts, as version 3 does.
func HEP(from, to, message string) []byte {
	b := []byte("HEP3\x00\x00")
	for kind, value := range [...][]byte{3: net.ParseIP(from).To4(), 4: net.ParseIP(to).To4(), 7: {0x13, 0xc4}, 8: {0x13, 0xc4}, 15: []byte(message)} {
		if value != nil {
			b = append(be.AppendUint16(be.AppendUint32(b, uint32(kind)), uint16(6+len(value))), value...)
		}
	}
	be.PutUint16(b[4:], uint16(len(b)))
	return b
}

// UDP sends a datagram between two ends such as "192.0.2.1:5060".
func (c *Capture) UDP(from, to string, payload []byte) {
	src, dst := netip.MustParseAddrPort(from), netip.MustParseAddrPort(to)
	c.send(src.Addr(), dst.Addr(), layers.IPProtocolUDP, &layers.UDP{SrcPort: layers.UDPPort(src.Port()), DstPort: layers.UDPPort(dst.Port())}, payload)
}
