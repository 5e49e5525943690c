package craft

import (
	"net"
	"net/netip"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/pion/stun/v3"
)

func stunMessage(method stun.Method, class stun.MessageClass, attributes ...stun.Setter) []byte {
	m := stun.MustBuild(append([]stun.Setter{stun.NewType(method, class), stun.NewTransactionIDSetter([12]byte{1})}, attributes...)...)
	return m.Raw
}

// xorAddress is an attribute of some type that holds an end such as "192.0.2.1:4000".
type xorAddress struct {
	kind stun.AttrType
	end  string
}

func (a xorAddress) AddTo(m *stun.Message) error {
	end := netip.MustParseAddrPort(a.end)
	return stun.XORMappedAddress{IP: end.Addr().AsSlice(), Port: int(end.Port())}.AddToAs(m, a.kind)
}

// Check returns a connectivity check that nominates its pair. The username is "receiver's ufrag:sender's ufrag".
func Check(username string) []byte {
	return stunMessage(stun.MethodBinding, stun.ClassRequest, stun.NewUsername(username), stun.RawAttribute{Type: stun.AttrUseCandidate})
}

// CheckResponse returns the response to a check: an error, or a success if the code is 0.
func CheckResponse(code int) []byte {
	if code == 0 {
		return stunMessage(stun.MethodBinding, stun.ClassSuccessResponse)
	}
	return stunMessage(stun.MethodBinding, stun.ClassErrorResponse, stun.ErrorCodeAttribute{Code: stun.ErrorCode(code)})
}

// Allocate returns the request to a TURN server, and the response that gives the relayed address.
func Allocate(relayed string) (request, response []byte) {
	return stunMessage(stun.MethodAllocate, stun.ClassRequest),
		stunMessage(stun.MethodAllocate, stun.ClassSuccessResponse, xorAddress{stun.AttrXORRelayedAddress, relayed})
}

// Channel is the one that ChannelBind asks for and ChannelData uses.
const Channel = 0x4001

// ChannelBind returns the request for a channel to a peer, and the response: an error, or a success if the code is 0.
func ChannelBind(peer string, code int) (request, response []byte) {
	number := stun.RawAttribute{Type: stun.AttrChannelNumber, Value: be.AppendUint32(nil, Channel<<16)}
	request = stunMessage(stun.MethodChannelBind, stun.ClassRequest, number, xorAddress{stun.AttrXORPeerAddress, peer})
	if code == 0 {
		return request, stunMessage(stun.MethodChannelBind, stun.ClassSuccessResponse)
	}
	return request, stunMessage(stun.MethodChannelBind, stun.ClassErrorResponse, stun.ErrorCodeAttribute{Code: stun.ErrorCode(code)})
}

// ChannelData wraps a packet, and pads it as TCP needs.
func ChannelData(packet []byte) []byte {
	b := append(be.AppendUint16(be.AppendUint16(nil, Channel), uint16(len(packet))), packet...)
	return append(b, make([]byte, -len(b)&3)...)
}

// DataIndication wraps a packet that a TURN server relays from a peer.
func DataIndication(peer string, packet []byte) []byte {
	return stunMessage(stun.MethodData, stun.ClassIndication, xorAddress{stun.AttrXORPeerAddress, peer}, stun.RawAttribute{Type: stun.AttrData, Value: packet})
}

// Records of DTLS 1.2, with only their first bytes filled in.
var (
	ClientHello      = dtlsRecord(22, 0, 1, 0, 0, 0)
	ServerHello      = dtlsRecord(22, 0, 2, 0, 0, 0)
	Finished         = append(dtlsRecord(20, 0, 1), dtlsRecord(22, 1, 0xee, 0xee)...)
	HandshakeFailure = dtlsRecord(21, 0, 2, 40)
)

func dtlsRecord(contentType, epoch byte, content ...byte) []byte {
	return append([]byte{contentType, 0xfe, 0xfd, 0, epoch, 0, 0, 0, 0, 0, 0, 0, byte(len(content))}, content...)
}

// Framed returns a packet behind its length (RFC 4571).
func Framed(packet []byte) string {
	return string(append(be.AppendUint16(nil, uint16(len(packet))), packet...))
}

// ICMP sends an error from a reporter that quotes a UDP datagram between two ends, in their version of IP.
func (c *Capture) ICMP(reporter string, kind, code uint8, from, to string) {
	quoted := &Capture{}
	quoted.UDP(from, to, nil)
	const ethernetSize = 14
	quote := gopacket.Payload(quoted.Frames[0].Data[ethernetSize:])
	src, dst := net.ParseIP(reporter), netip.MustParseAddrPort(from).Addr()
	if dst.Is4() {
		ip := &layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolICMPv4, SrcIP: src, DstIP: dst.AsSlice()}
		c.Add(Serialize(ethernet(layers.EthernetTypeIPv4), ip, &layers.ICMPv4{TypeCode: layers.CreateICMPv4TypeCode(kind, code)}, quote))
		return
	}
	ip := &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: layers.IPProtocolICMPv6, SrcIP: src, DstIP: dst.AsSlice()}
	icmp := &layers.ICMPv6{TypeCode: layers.CreateICMPv6TypeCode(kind, code)}
	must(icmp.SetNetworkLayerForChecksum(ip))
	c.Add(Serialize(ethernet(layers.EthernetTypeIPv6), ip, icmp, append(gopacket.Payload{0, 0, 0, 0}, quote...)))
}
