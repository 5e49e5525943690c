package sip_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/seqtap/seqtap/dissect/sip"
	"github.com/seqtap/seqtap/testdata/craft"
)

const untidy = "\r\nsip/2.0 183 Early\ni :\n abc@host\nF: \"a <b>; tag=no\" <sip:a:secret@x;user=phone>;TAG = 1\n" +
	"t: sip:b@y;tag=2\ncseq: 7 invite\nRSeq: 3\nc: multipart/mixed;boundary=b\n\n" +
	"--b\r\nContent-Type: application/isup\r\n\r\n\x01\x00\r\n--b\r\ncontent-type: Application/SDP\r\n\r\nv=0\r\n--b--\r\n"

func TestParse(t *testing.T) {
	var got sip.Message
	if !sip.Parse([]byte(untidy), &got) {
		t.Fatal("the message was refused")
	}
	want := sip.Message{
		Method: "INVITE", Status: 183, Reason: "Early", CallID: "abc@host", CSeq: 7, RSeq: 3,
		From: sip.Party{URI: "sip:a:***@x;user=phone", Tag: "1"},
		To:   sip.Party{URI: "sip:b@y", Tag: "2"},
	}
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(sip.Message{})); diff != "" {
		t.Error(diff)
	}
	if sdp := got.SDP(); sdp != "v=0" {
		t.Errorf("got SDP %q", sdp)
	}
}

func TestParseRefuses(t *testing.T) {
	for _, text := range []string{
		"SIP/2.0 700 Odd\r\ni: a\r\nCSeq: 1 BYE\r\n\r\n",
		"SIP/2.0 200 OK\r\ni: a\r\n\r\n",
		"BYE sip:a SIP/2.0\r\n\r\nCall-ID: a\r\n",
	} {
		if sip.Parse([]byte(text), new(sip.Message)) {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestBegins(t *testing.T) {
	for text, want := range map[string]bool{
		"SIP/2.0 200\n":                  true,
		"\r\n\r\nsip/2.0 699 Odd\r\n":    true,
		"newmethod tel:1 sip/2.0 \r\n":   true,
		"INVITE sip:cut-by-the-snap-len": true,
		"SIP/2.0 700 Odd\r\n":            false,
		"GO sip:a SIP/2.0\r\n":           false,
		"OPTIONS * RTSP/1.0\r\n":         false,
		"\x80\x00\x00\x01 sip:abcdefgh":  false,
	} {
		if got := sip.Begins([]byte(text)); got != want {
			t.Errorf("%q: got %t", text, got)
		}
	}
}

func TestHeaderEndResumesAnywhere(t *testing.T) {
	const headers = "BYE sip:a SIP/2.0\r\nl: 2\r\n\r\n"
	for from := range len(headers) {
		if got := sip.HeaderEnd([]byte(headers[:from]), 0); got != -1 {
			t.Errorf("in %d bytes: got %d", from, got)
		}
		if got := sip.HeaderEnd([]byte(headers+"ab"), from); got != len(headers) {
			t.Errorf("from %d: got %d, want %d", from, got, len(headers))
		}
	}
}

func TestContentLength(t *testing.T) {
	for headers, want := range map[string]int{
		"Via: a\r\ncontent-length : 12\r\n": 12,
		"L:\r\n 7\r\n":                      7,
		"X-Content-Length: 5\r\n":           0,
		"l: -1\r\n":                         0,
		"l: 99999999999\r\n":                1<<30 - 1,
	} {
		if got := sip.ContentLength([]byte(headers)); got != want {
			t.Errorf("%q: got %d, want %d", headers, got, want)
		}
	}
}

func TestParseFrame(t *testing.T) {
	for header, want := range map[string]sip.Frame{
		"\x81\x05":                                 {Final: true, Header: 2, Length: 5},
		"\x02\xfe\x01\x00\x00\x00\x00\x00":         {Header: 8, Length: 256},
		"\x82\x7f\x00\x00\x00\x00\x00\x01\x00\x00": {Final: true, Header: 10, Length: 65536},
		"\x8a\x00":                                 {Final: true, Control: true, Header: 2},
		"\x81\xfe\x01\x00\x00":                     {},
	} {
		if got, ok := sip.ParseFrame([]byte(header)); !ok || got != want {
			t.Errorf("%q: got %+v and %t, want %+v", header, got, ok, want)
		}
	}
	for _, header := range []string{"\xc1\x05", "\x83\x05", "\x8b\x00", "\x82\x7f\x00\x00\x00\x00\x40\x00\x00\x00"} {
		if _, ok := sip.ParseFrame([]byte(header)); ok {
			t.Errorf("%q was accepted", header)
		}
	}
}

func TestBeginsFrame(t *testing.T) {
	// The masking key flips one bit in the second of every four bytes.
	const maskedStatusLine = "\x8c\x00\x20\x00\x00" + "SiP/2\x0e0 2\x100\n"
	for first, want := range map[string]bool{"\x81": true, "\x02": true, "\x80": false, "\x89": false} {
		if got := sip.BeginsFrame([]byte(first + maskedStatusLine)); got != want {
			t.Errorf("first byte %q: got %t", first, got)
		}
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
