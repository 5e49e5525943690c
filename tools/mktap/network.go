package main

import (
	"math/rand"
	"net/netip"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

// The two networks on either side of the tap.
const (
	inside  = 0
	outside = 1
)

// ipv6Every says which calls and downloads use IPv6: one in three.
const ipv6Every = 3

// noiseSize is how many random bytes the payloads are cut from. More would take longer to make, and fewer would compress better.
const noiseSize = 32 << 20

// network gives the calls and the downloads their endpoints and payloads, and writes their packets.
type network struct {
	random *rand.Rand
	pcap   *traffic.Writer
	noise  []byte
}

func newNetwork(random *rand.Rand, pcap *traffic.Writer) *network {
	n := &network{random: random, pcap: pcap, noise: make([]byte, noiseSize)}
	random.Read(n.noise)
	return n
}

// randomBytes returns bytes that the caller must not change.
func (n *network) randomBytes(length int) []byte {
	start := n.random.Intn(len(n.noise) - length)
	return n.noise[start : start+length]
}

// hostAddress returns an address in 198.18.0.0/15 or 2001:db8::/32.
func hostAddress(side, host int, ipv6 bool) netip.Addr {
	if ipv6 {
		return netip.AddrFrom16([16]byte{0x20, 0x01, 0x0d, 0xb8, 0, byte(side), 14: byte(host >> 8), 15: byte(host)})
	}
	return netip.AddrFrom4([4]byte{198, byte(18 + side), byte(host >> 8), byte(host)})
}

// endpoint is one end of a flow. Each counts its own IP IDs.
type endpoint struct {
	address netip.AddrPort
	ipID    uint16
}

func (n *network) newEndpoint(host netip.Addr, port uint16) *endpoint {
	return &endpoint{address: netip.AddrPortFrom(host, port), ipID: uint16(n.random.Uint32())}
}

// nextHeader addresses the endpoint's next packet.
func (e *endpoint) nextHeader(to *endpoint) traffic.Header {
	e.ipID++
	return traffic.Header{Source: e.address, Destination: to.address, ID: e.ipID, DontFragment: true}
}

func (n *network) writeUDP(from, to *endpoint, parts ...[]byte) {
	n.pcap.UDP(from.nextHeader(to), parts...)
}
