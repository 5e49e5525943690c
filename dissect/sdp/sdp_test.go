package sdp_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/seqtap/seqtap/dissect/sdp"
)

// pion/sdp refuses this several times over.
const untidy = "v=0\no=a b 0x1 1 IN IP4 h\nt=0 0\nc=IN IP4 192.0.2.1/16\na=direction:Passive IN IP4\nnonsense\ny=1\n" +
	"m=image 54111 tcp t38\na=reconnect\na=eid:AbC\nb=XY: 1\n" +
	"m=message 9 TCP/MSRP *\nc=IN IP6 2001:db8::1\na=setup:actpass\na=connection:existing\na=path:msrp://192.0.2.9:2855/x;tcp\n" +
	"m=audio 4000/2 rtp/avp 96\na=rtpmap:96 opus/48000/2\na=sendonly\n" +
	"a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:SECRET\na=ice-pwd:SECRET\nk=clear:SECRET"

func check(t *testing.T, body string, want sdp.Session) {
	t.Helper()
	if strings.HasPrefix(body, head) {
		want.Origin = sdp.Origin{SessionID: 1, Version: 1}
		want.OriginAddr = netip.MustParseAddr("192.0.2.1")
	}
	if diff := cmp.Diff(want, sdp.Parse(body), cmpopts.EquateComparable(netip.Addr{}, netip.AddrPort{})); diff != "" {
		t.Errorf("%.200q: (-want +got)\n%s", body, diff)
	}
}

func types(numbers ...int) (set sdp.PayloadTypes) {
	for _, n := range numbers {
		set[n/64] |= 1 << (n % 64)
	}
	return set
}

func TestOneBadLineLosesNothingElse(t *testing.T) {
	host := netip.MustParseAddr("192.0.2.1")
	check(t, untidy, sdp.Session{
		Media: []sdp.Media{
			{Type: "image", Proto: "TCP", Addr: host, Port: 54111, Direction: "passive", Mode: "sendrecv", Reconnect: true, EID: "AbC", SSRC: 1},
			{
				Type: "message", Proto: "TCP/MSRP", Addr: netip.MustParseAddr("2001:db8::1"), Port: 9, Direction: "passive",
				Mode: "sendrecv", Setup: "actpass", Connection: "existing", Path: netip.MustParseAddrPort("192.0.2.9:2855"), SSRC: 1,
			},
			{
				Type: "audio", Proto: "RTP/AVP", Addr: host, Port: 4000, Direction: "passive", Mode: "sendonly",
				Codecs: []sdp.Codec{{PayloadType: 96, Name: "opus", ClockRate: 48000}}, PayloadTypes: types(96), SSRC: 1,
				Keying: sdp.Keying{Suites: []string{"AES_CM_128_HMAC_SHA1_80"}, Other: true},
			},
		},
		Addr: host, OriginAddr: netip.IPv4Unspecified(),
		Irregular: []string{"lines out of order", "a line that is not type=value", "no s= line", "a=direction in capitals"},
	})
}

const head = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns= \r\nt=0 0\r\n"

func TestBundleICEAndRTCP(t *testing.T) {
	body := head + "a=group:LS a v\r\na=group:BUNDLE a v\r\na=fingerprint:sha-256 AA\r\n" +
		"m=audio 9 UDP/TLS/RTP/SAVPF 0\r\na=mid:a\r\na=RTCP: 11 IN IP4 192.0.2.1\r\nb=X-RS:0\r\nb=RR:0\r\nb=RR:0\r\n" +
		"a=candidate:1 1 udp 5 192.0.2.7 5000 typ host\r\na=candidate:2 1 udp 5 x.local 5002 typ host\r\n" +
		"a=candidate:1 2 udp 4 192.0.2.7 5001 typ host\r\na=ice-ufrag:Ab\r\na=rtcp-mux\r\na=ssrc:7 cname:x\r\na=ssrc:8 cname:x\r\n" +
		"m=video 9 UDP/TLS/RTP/SAVPF 96\r\na=mid:v\r\nb=RS:0\r\nb=rr: 0\r\n"
	check(t, body, sdp.Session{Media: []sdp.Media{
		{
			Type: "audio", Proto: "UDP/TLS/RTP/SAVPF", Port: 9, RTCPPort: 11, Mode: "sendrecv",
			RTCPAddr: netip.MustParseAddr("192.0.2.1"), RTCPMux: true, SSRC: 7, PayloadTypes: types(0), Keying: sdp.Keying{Fingerprint: true},
			ICE: true, Ufrag: "Ab", NamedPorts: []uint16{5002}, RTCPCandidates: []netip.AddrPort{netip.MustParseAddrPort("192.0.2.7:5001")},
			Candidates: []netip.AddrPort{netip.MustParseAddrPort("192.0.2.7:5000"), netip.MustParseAddrPort("192.0.2.7:5001")},
		},
		{
			Type: "video", Proto: "UDP/TLS/RTP/SAVPF", Port: 9, Mode: "sendrecv", Bundled: true, NoRTCP: true,
			PayloadTypes: types(96), Keying: sdp.Keying{Fingerprint: true},
		},
	}})
}

func TestMediaLine(t *testing.T) {
	for _, c := range []struct {
		value, media, proto string
		port                uint16
		irregular           []string
	}{
		{"IMAGE 4000 UDPTL t38", "image", "udptl", 4000, nil},
		{"application 9 tcp/mrcpv2 x", "application", "TCP/MRCPv2", 9, nil},
		{"image 9 TCP ", "image", "TCP", 9, []string{"stray spaces", "no format after TCP"}},
		{"audio 4000", "audio", "", 0, []string{"a malformed m= line"}},
		{"audio x RTP/AVP y", "audio", "RTP/AVP", 0, []string{"a malformed m= line"}},
	} {
		media := sdp.Media{Type: c.media, Proto: c.proto, Port: c.port, Mode: "sendrecv"}
		check(t, head+"m="+c.value+"\r\n", sdp.Session{Media: []sdp.Media{media}, Irregular: c.irregular})
	}
}

func TestStopTime(t *testing.T) {
	for times, want := range map[string]uint64{"t=0 0": 0, "t=10 20\r\nt=30 40": 40, "t=10 20\r\nt=30 0": 0} {
		if got := sdp.Parse(strings.Replace(head, "t=0 0", times, 1)).Stop; got != want {
			t.Errorf("%q: got %d, want %d", times, got, want)
		}
	}
}

func TestLimits(t *testing.T) {
	const section = "m=audio 9 RTP/AVP 0\r\n"
	media := []sdp.Media{{Type: "audio", Proto: "RTP/AVP", Port: 9, Mode: "sendrecv", PayloadTypes: types(0)}}

	mostSections := head + strings.Repeat(section, sdp.MaxMedia)
	check(t, mostSections, sdp.Session{Media: slices.Repeat(media, sdp.MaxMedia)})
	check(t, mostSections+section+"a=inactive\r\n", sdp.Session{Media: slices.Repeat(media, sdp.MaxMedia), Cut: true})

	mostLines := head + section + strings.Repeat("a=x\r\n", sdp.MaxLines-strings.Count(head+section, "\n"))
	check(t, mostLines, sdp.Session{Media: media})
	check(t, mostLines+"a=inactive\r\n", sdp.Session{Media: media, Cut: true})
}

func TestMask(t *testing.T) {
	got := sdp.Mask(untidy + "\na=acap:1 crypto:1 AES_CM_128_HMAC_SHA1_80 inline:SECRET;inline:SECRET\n")
	if strings.Contains(got, "SECRET") || !strings.Contains(got, "a=crypto:1 AES_CM_128_HMAC_SHA1_80 ***\n") {
		t.Errorf("got %q", got)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(untidy)
	f.Fuzz(func(t *testing.T, body string) {
		// Whatever comes before it, a last sound section is read.
		s := sdp.Parse(body + "\r\nm=image 77 TCP t38\r\na=direction:active\r\n")
		if last := s.Media[len(s.Media)-1]; !s.Cut && (last.Port != 77 || last.Direction != "active") {
			t.Fatalf("%+v", s)
		}
	})
}
