package sip_test

import (
	"strings"
	"testing"

	"github.com/seqtap/seqtap/dissect/sip"
	"github.com/seqtap/seqtap/testdata/craft"
)

const untidy = "\r\nsip/2.0 183 Early\ni :\n abc@host\nF: \"a <b>; tag=no\" <sip:a:secret@x;user=phone>;TAG = 1\nt: sip:b@y;tag=2\ncseq: 7 invite\nRSeq: 3\n" +
	"c: multipart/mixed;boundary=b\n\n--b\r\nContent-Type: application/isup\r\n\r\n\x01\x00\r\n--b\r\ncontent-type: Application/SDP\r\n\r\nv=0\r\n--b--\r\n"

func TestParse(t *testing.T) {
	var m sip.Message
	if !sip.Parse([]byte(untidy), &m) || m.Status != 183 || m.Method != "INVITE" || m.CSeq != 7 || m.RSeq != 3 || m.CallID != "abc@host" ||
		m.From != (sip.Party{URI: "sip:a:***@x;user=phone", Tag: "1"}) || m.To != (sip.Party{URI: "sip:b@y", Tag: "2"}) || m.SDP() != "v=0" {
		t.Errorf("got %+v with SDP %q", m, m.SDP())
	}
}

func TestFind(t *testing.T) {
	for text, want := range map[string]int{
		"INVITE sip:a SIP/2.0\r\n": 0, "a=x\r\nSIP/2.0 200 OK\r\n": 5, "end of a bodyBYE sip:a SIP/2.0\r\n": 13,
		"GET / HTTP/1.1\r\n": -1, "Via: SIP/2.0/UDP a\r\n": -1, "INVITE sip:a SIP/2": -1,
	} {
		if got := sip.Find([]byte(text)); got != want {
			t.Errorf("%q: got %d, want %d", text, got, want)
		}
	}
}

func FuzzMessage(f *testing.F) {
	f.Add([]byte(untidy))
	for _, b := range craft.Payloads("sip-") {
		f.Add(b)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var m sip.Message
		if sip.Parse(b, &m) && (len(m.SDP()) > len(b) || strings.Contains(m.CallID, "\n")) {
			t.Fatalf("%+v", m)
		}
		if sip.Find(b) > len(b) || sip.HeaderEnd(b, 0) > len(b) || sip.ContentLength(b) < 0 {
			t.Fatal("an offset outside the bytes")
		}
		if frame, ok := sip.ParseFrame(b); ok && frame.Header > len(b) || !ok && sip.BeginsFrame(b) {
			t.Fatalf("%+v", frame)
		}
	})
}
