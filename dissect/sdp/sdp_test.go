package sdp_test

import (
	"strings"
	"testing"

	"github.com/seqtap/seqtap/dissect/sdp"
)

// pion/sdp refuses this several times over.
const untidy = "v=0\no=a b 0x1 1 IN IP4 h\nt=0 0\nc=IN IP4 192.0.2.1/16\na=direction:Passive IN IP4\nnonsense\ny=1\n" +
	"m=image 54111 tcp t38\na=reconnect\na=eid:AbC\nb=XY: 1\n" +
	"m=message 9 TCP/MSRP *\nc=IN IP6 2001:db8::1\na=setup:actpass\na=connection:existing\na=path:msrp://192.0.2.9:2855/x;tcp\n" +
	"m=audio 4000/2 rtp/avp 96\na=rtpmap:96 opus/48000/2\na=sendonly\na=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:SECRET\na=ice-pwd:SECRET\nk=clear:SECRET"

func TestOneBadLineLosesNothingElse(t *testing.T) {
	s := sdp.Parse(untidy)
	if len(s.Media) != 3 || len(s.Irregular) == 0 {
		t.Fatalf("got %+v", s)
	}
	fax, chat, voice := s.Media[0], s.Media[1], s.Media[2]
	if fax.Proto != "TCP" || fax.Addr.String() != "192.0.2.1" || fax.Port != 54111 || fax.Direction != "passive" || !fax.Reconnect || fax.EID != "AbC" {
		t.Errorf("got %+v", fax)
	}
	if chat.Addr.String() != "2001:db8::1" || chat.Setup != "actpass" || chat.Connection != "existing" || chat.Path.String() != "192.0.2.9:2855" || chat.Reconnect {
		t.Errorf("got %+v", chat)
	}
	if voice.Proto != "RTP/AVP" || voice.Port != 4000 || voice.Mode != "sendonly" || voice.Codecs[0] != (sdp.Codec{PayloadType: 96, Name: "opus", ClockRate: 48000}) {
		t.Errorf("got %+v", voice)
	}
}

func TestMask(t *testing.T) {
	if got := sdp.Mask(untidy); strings.Contains(got, "SECRET") || !strings.Contains(got, "a=crypto:1 AES_CM_128_HMAC_SHA1_80 ***\n") {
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
