package dissect_test

import (
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/testdata/craft"
)

const payload = "a payload of some length"

// wrap puts a header, given in hex, before bytes.
func wrap(header string, inner []byte) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(header, " ", ""))
	if err != nil {
		panic(err)
	}
	return slices.Concat(b, inner)
}

func udpFrame(from, to string, b []byte) []byte {
	c := &craft.Capture{}
	c.UDP(from, to, b)
	return c.Frames[0].Data
}

func inUDP(port string, b []byte) []byte { return udpFrame("10.0.0.1:999", "10.0.0.2:"+port, b) }

func inIP(protocol byte, b []byte) []byte {
	ip := wrap("4500 0000 0001 0000 4000 0000 0a000001 0a000002", b)
	binary.BigEndian.PutUint16(ip[2:], uint16(len(ip)))
	ip[9] = protocol
	return wrap(macs+"0800", ip)
}

const (
	macs = "020000000002 020000000001 "
	wifi = "0000 020000000002 020000000001 020000000003 0000 "
	snap = "aaaa03 000000 0800"
)

var (
	frame = udpFrame("192.0.2.1:4000", "192.0.2.2:6000", []byte(payload))
	ip    = frame[14:]

	// forms are all the same packet. A new link type or tunnel is one more line.
	forms = map[string]struct {
		link capture.LinkType
		data []byte
	}{
		"Ethernet":         {1, frame},
		"QinQ":             {1, wrap(macs+"88a8 0001 8100 0002 0800", ip)},
		"VN-Tag":           {1, wrap(macs+"8926 00000000 0800", ip)},
		"802.3 with SNAP":  {1, wrap(macs+"003c"+snap, ip)},
		"MPLS":             {1, wrap(macs+"8847 00001040 00002140", ip)},
		"MPLS pseudowire":  {1, wrap(macs+"8847 00002140 00000000", frame)},
		"PPPoE":            {1, wrap(macs+"8864 1100 0001 0036 0021", ip)},
		"PPP":              {9, wrap("ff03 0021", ip)},
		"PPP, compressed":  {9, wrap("21", ip)},
		"Cisco HDLC":       {104, wrap("0f00 0800", ip)},
		"raw":              {101, ip},
		"BSD loopback":     {0, wrap("02000000", ip)},
		"SLL":              {113, wrap("0000 0001 0006 0200000000010000 0800", ip)},
		"SLL2":             {276, wrap("0800 0000 00000002 0001 00 06 0200000000010000", ip)},
		"NFLOG":            {239, wrap("02000000 0800 0100 08000100 3800 0900", ip)},
		"802.11":           {105, wrap("0801"+wifi+snap, ip)},
		"radiotap and QoS": {127, wrap("0000 0800 00000000 8801"+wifi+"0000"+snap, ip)},
		"radiotap and FCS": {127, append(wrap("0000 0900 02000000 10 0801"+wifi+snap, ip), 1, 2, 3, 4)},
		"ERF in pcap":      {197, wrap("0000000000000000 0200 0054 0000 0042 0000", frame)},
		"IP in IP":         {1, inIP(4, ip)},
		"GRE with a key":   {1, inIP(47, wrap("2000 0800 00000007", ip))},
		"ERSPAN I":         {1, inIP(47, wrap("0000 88be", frame))},
		"ERSPAN II":        {1, inIP(47, wrap("1000 88be 00000001 1000 0001 00000000", frame))},
		"ERSPAN III":       {1, inIP(47, wrap("1000 22eb 00000001 2000 0001 00000000 0000 0000", frame))},
		"VXLAN":            {1, inUDP("4789", wrap("08000000 00000100", frame))},
		"Geneve":           {1, inUDP("6081", wrap("0100 6558 00000100 00000000", frame))},
		"GTP-U":            {1, inUDP("2152", wrap("34ff 003c 00000001 0000 00 85 01 0000 00", ip))},
		"TZSP":             {1, inUDP("37008", wrap("0100 0001 0a01ff 01", frame))},
		"nested":           {1, inIP(47, wrap("0000 6558", inUDP("4789", wrap("08000000 00000100", wrap(macs+"8100 0002 0800", ip)))))},
		"IPv6 extensions":  {101, wrap("60000000 0044 00 40"+strings.Repeat("20", 32)+"3c00000000000000 0400000000000000", ip)},
	}
)

func decode(link capture.LinkType, data []byte, length int) (p dissect.Packet) {
	new(dissect.Decoder).Decode(&capture.Frame{Data: data, Link: link, Length: uint32(length)}, &p)
	return p
}

func TestEveryFormGivesTheInnerPacket(t *testing.T) {
	for name, f := range forms {
		p := decode(f.link, f.data, len(f.data))
		if p.Skip != 0 || p.From().String() != "192.0.2.1:4000" || p.To().String() != "192.0.2.2:6000" || string(p.Payload) != payload {
			t.Errorf("%s: %v, %s to %s, %q", name, p.Skip, p.From(), p.To(), p.Payload)
		}
		if p = decode(f.link, f.data[:len(f.data)-10], len(f.data)); p.Skip != 0 || int(p.Length) != len(payload) || p.Whole() {
			t.Errorf("%s, cut by the snap length: %v, length %d", name, p.Skip, p.Length)
		}
	}
}

func TestSkipsAreNamed(t *testing.T) {
	for want, data := range map[string][]byte{
		"ARP (EtherType 0x0806)":      wrap(macs+"0806", ip),
		"IP protocol 253":             inIP(253, ip),
		"malformed or cut UDP":        frame[:38],
		"headers nested over 32 deep": wrap(macs+strings.Repeat("8100 0001", 40)+"0800", ip),
	} {
		if p := decode(1, data, len(data)); p.Skip.String() != want {
			t.Errorf("got %q, want %q", p.Skip, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, form := range forms {
		f.Add(uint16(form.link), form.data, uint8(0))
	}
	f.Add(uint16(1), inUDP("9060", craft.HEP("192.0.2.1", "192.0.2.2", payload)), uint8(0))
	f.Add(uint16(1), inIP(132, wrap("13c413c4 00000000 00000000 0003 0014 00000001 0000 0000 00000000", []byte("data"))), uint8(0))
	f.Fuzz(func(t *testing.T, link uint16, data []byte, cut uint8) {
		p := decode(capture.LinkType(link), data, len(data)+int(cut))
		if p.Skip == 0 && len(p.Payload) > int(p.Length) {
			t.Fatalf("%d bytes of a payload of %d", len(p.Payload), p.Length)
		}
		for c := range dissect.DataChunks(p.Payload) {
			if len(c.Data) == 0 {
				t.Fatal("an empty chunk")
			}
		}
	})
}
