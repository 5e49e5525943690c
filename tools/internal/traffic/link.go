package traffic

import (
	"encoding/binary"
	"net/netip"
)

// Link is a way in which a capture carries IP packets.
type Link struct {
	Name     string
	linkType uint32
	// appendHeaders appends all that comes before an IP packet of that length.
	appendHeaders func(b []byte, etherType uint16, ipLength int) []byte
}

// Ethernet is the plain link, with no tag or tunnel.
var Ethernet = Link{"ethernet", linkTypeEthernet, appendPlainEthernet}

// VLAN is Ethernet with one tag, and the default link of mktap.
var VLAN = Link{"vlan", linkTypeEthernet, appendVLAN}

// Links lists every link.
var Links = []Link{
	Ethernet,
	VLAN,
	{"sll2", linkTypeLinuxSLL2, appendSLL2},
	{"erspan", linkTypeEthernet, appendERSPAN},
	{"vxlan", linkTypeEthernet, appendVXLAN},
}

// LinkNamed finds a link in Links.
func LinkNamed(name string) (Link, bool) {
	for _, link := range Links {
		if link.Name == name {
			return link, true
		}
	}
	return Link{}, false
}

const (
	linkTypeEthernet  = 1
	linkTypeLinuxSLL2 = 276

	etherTypeIPv4   = 0x0800
	etherTypeIPv6   = 0x86dd
	etherTypeVLAN   = 0x8100
	etherTypeERSPAN = 0x88be

	ethernetHeaderLength = 14

	sourceMAC      = "\x02\x00\x00\x00\x00\x02"
	destinationMAC = "\x02\x00\x00\x00\x00\x01"
)

// The two ends of the tunnels.
var (
	tunnelSource      = netip.MustParseAddr("203.0.113.253")
	tunnelDestination = netip.MustParseAddr("203.0.113.254")
)

func appendEthernet(b []byte, etherType uint16) []byte {
	b = append(b, destinationMAC+sourceMAC...)
	return binary.BigEndian.AppendUint16(b, etherType)
}

func appendPlainEthernet(b []byte, etherType uint16, _ int) []byte {
	return appendEthernet(b, etherType)
}

func appendVLAN(b []byte, etherType uint16, _ int) []byte {
	const vlanID = 100
	b = appendEthernet(b, etherTypeVLAN)
	b = binary.BigEndian.AppendUint16(b, vlanID)
	return binary.BigEndian.AppendUint16(b, etherType)
}

func appendSLL2(b []byte, etherType uint16, _ int) []byte {
	const (
		interfaceIndex   = 2
		hardwareEthernet = 1
		sentToThisHost   = 0
	)
	b = binary.BigEndian.AppendUint16(b, etherType)
	b = append(b, 0, 0) // reserved
	b = binary.BigEndian.AppendUint32(b, interfaceIndex)
	b = binary.BigEndian.AppendUint16(b, hardwareEthernet)
	b = append(b, sentToThisHost, byte(len(destinationMAC)))
	b = append(b, destinationMAC...)
	return append(b, 0, 0) // The address field has eight bytes.
}

// appendERSPAN appends the headers of ERSPAN type II, in GRE.
func appendERSPAN(b []byte, etherType uint16, ipLength int) []byte {
	const (
		greHeaderLength    = 8
		greHasSequence     = 0x1000
		erspanHeaderLength = 8
		erspanVersion      = 1 << 28
		sessionID          = 1
	)
	b = appendTunnelIP(b, protocolGRE, greHeaderLength+erspanHeaderLength+ethernetHeaderLength+ipLength)
	b = binary.BigEndian.AppendUint16(b, greHasSequence)
	b = binary.BigEndian.AppendUint16(b, etherTypeERSPAN)
	b = binary.BigEndian.AppendUint32(b, 0) // sequence number
	b = binary.BigEndian.AppendUint32(b, erspanVersion|sessionID)
	b = binary.BigEndian.AppendUint32(b, 0) // port index
	return appendEthernet(b, etherType)
}

// appendVXLAN appends the headers of RFC 7348 §5.
func appendVXLAN(b []byte, etherType uint16, ipLength int) []byte {
	const (
		sourcePort        = 50000
		vxlanPort         = 4789
		vxlanHeaderLength = 8
		hasNetworkID      = 0x08 << 24
		networkID         = 42
	)
	udpPayloadLength := vxlanHeaderLength + ethernetHeaderLength + ipLength
	b = appendTunnelIP(b, protocolUDP, udpHeaderLength+udpPayloadLength)
	b = appendUDP(b, sourcePort, vxlanPort, udpPayloadLength)
	b = binary.BigEndian.AppendUint32(b, hasNetworkID)
	b = binary.BigEndian.AppendUint32(b, networkID<<8)
	return appendEthernet(b, etherType)
}

func appendTunnelIP(b []byte, protocol byte, payloadLength int) []byte {
	b = appendEthernet(b, etherTypeIPv4)
	outer := Header{
		Source:       netip.AddrPortFrom(tunnelSource, 0),
		Destination:  netip.AddrPortFrom(tunnelDestination, 0),
		DontFragment: true,
	}
	return outer.appendIP(b, protocol, payloadLength)
}
