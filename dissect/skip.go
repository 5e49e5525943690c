package dissect

import (
	"fmt"

	"github.com/google/gopacket/layers"
)

// Skip says why decoding stopped: a reason in the upper half and a type number or layer in the lower.
// Digests store these values, so they never change.
type Skip uint32

const (
	unknownLink Skip = (iota + 1) << 16
	unknownEtherType
	unknownProtocol
	malformed
	unsupported
	tooDeep
)

// The layers that malformed and unsupported name. Add at the end.
const (
	layerLink Skip = iota
	layerVLAN
	layerMPLS
	layerPPP
	layerLLC
	layerWiFi
	layerWiFiControl
	layerWiFiProtected
	layerWiFiAggregate
	layerIPv4
	layerIPv6
	layerUDP
	layerTCP
	layerSCTP
	layerGRE
	layerERSPAN
	layerHEP
)

var layerNames = [...]string{
	"link header", "VLAN tag", "MPLS", "PPP", "LLC", "802.11", "802.11 management or control", "encrypted 802.11",
	"802.11 A-MSDU", "IPv4", "IPv6", "UDP", "TCP", "SCTP", "GRE", "ERSPAN", "HEP",
}

// UnknownLink reports whether not even the link layer could be read.
func (s Skip) UnknownLink() bool { return s&^0xffff == unknownLink }

func (s Skip) String() string {
	n := uint16(s)
	layer := "layer"
	if int(n) < len(layerNames) {
		layer = layerNames[n]
	}
	switch s &^ 0xffff {
	case unknownLink:
		return fmt.Sprintf("link type %d", n)
	case unknownEtherType:
		return named(layers.EthernetType(n).String(), "UnknownEthernetType", fmt.Sprintf("EtherType 0x%04x", n))
	case unknownProtocol:
		return named(layers.IPProtocol(n).String(), "UnknownIPProtocol", fmt.Sprintf("IP protocol %d", n))
	case malformed:
		return "malformed or cut " + layer
	case tooDeep:
		return fmt.Sprintf("headers nested over %d deep", MaxDepth)
	}
	return layer
}

func named(name, unknown, number string) string {
	if name == unknown {
		return number
	}
	return name + " (" + number + ")"
}
