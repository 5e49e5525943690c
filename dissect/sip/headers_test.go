package sip_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/dissect/sip"
)

func withHeaders(t *testing.T, headers, body string) *sip.Message {
	t.Helper()
	m := &sip.Message{}
	if !sip.Parse([]byte("INVITE sip:bob:pw@example.net SIP/2.0\r\ni: 1\r\n"+strings.ReplaceAll(headers, "|", "\r\n")+"\r\n\r\n"+body), m) {
		t.Fatalf("%q was not read", headers)
	}
	return m
}

func TestHeaders(t *testing.T) {
	vias := func(m *sip.Message) string {
		sentBy, received := m.Requester()
		return fmt.Sprintln(m.Vias, m.Branch(), sentBy, received)
	}
	contact := func(m *sip.Message) string { return m.ContactAddr().String() }
	timer := func(m *sip.Message) string { return fmt.Sprintln(m.SessionExpires()) }
	for _, c := range []struct {
		headers string
		read    func(*sip.Message) string
		want    string
	}{
		{"Via: SIP/2.0/UDP p.example;branch=a, SIP/2.0/UDP q;branch=b|v: SIP/2.0/TCP 10.0.0.1:5060 ;rport=9;received=192.0.2.1", vias, "3 a 10.0.0.1 192.0.2.1"},
		{"Via: SIP / 2.0 / UDP [2001:db8::1]:5060;BRANCH=z;received=2001:db8::a", vias, "1 z 2001:db8::1 2001:db8::a"},
		{"X: y", vias, "0  invalid IP invalid IP"},
		{`m: "A;b" <sip:a;x@192.0.2.7:5062;transport=tcp>;expires=5`, contact, "192.0.2.7"},
		{"Contact: sip:[2001:db8::7]", contact, "2001:db8::7"},
		{"Contact: <sip:a@host9>", contact, "invalid IP"},
		{"x: 90 ; Refresher=UAS", timer, "90 uas"},
		{"Session-Expires: soon", timer, "0"},
		{"Server: x/1", func(m *sip.Message) string { return m.Agent + " " + m.RequestURI }, "x/1 sip:bob:***@example.net"},
		{`Authorization: Digest realm="a"|Proxy-Authorization: Digest username="u", realm="b"`, func(m *sip.Message) string { return fmt.Sprintln(m.Credentials()) }, `"a" "b"`},
		{`WWW-Authenticate: Digest realm="a",stale=TRUE`, func(m *sip.Message) string { return fmt.Sprintln(m.Challenge()) }, `"a" true`},
		{`Warning: 305 h "x"|Reason: Q.850;cause=16`, (*sip.Message).Explanation, "Q.850;cause=16"},
		{"r: <sip:c@h?Replaces=1%3Bto-tag%3D2>", (*sip.Message).ReferTo, "sip:c@h"},
		{"Replaces: 7@h ;to-tag=1", (*sip.Message).Replaces, "7@h"},
		{"Session-ID: ab;remote=00", (*sip.Message).Correlation, "ab"},
	} {
		if got := strings.TrimSpace(c.read(withHeaders(t, c.headers, ""))); got != c.want {
			t.Errorf("%q: got %q, want %q", c.headers, got, c.want)
		}
	}
}

func TestUser(t *testing.T) {
	for uri, want := range map[string]string{"sip:+1;npdi@h;user=phone": "+1", "tel:+2;x=y": "+2", "sip:host": ""} {
		if got := sip.User(uri); got != want {
			t.Errorf("%q: got %q, want %q", uri, got, want)
		}
	}
}

func TestBodyLength(t *testing.T) {
	for _, c := range []struct {
		header, body string
		disagree     bool
	}{
		{"l: 5", "v=0\r\n", false}, {"l: 5", "v=0\r\n\r\n\x00", false}, {"X: none", "v=0\r\n", false},
		{"l: 3", "v=0\r\n", true}, {"l: 6", "v=0\r\n", true}, {"l: 5", "v=0\r\na=b\r\n", true}, {"l: -1", "v=0\r\n", true},
	} {
		if _, _, got := withHeaders(t, c.header, c.body).BodyLength(); got != c.disagree {
			t.Errorf("%q with %q: got %t", c.header, c.body, got)
		}
	}
}

const withSecrets = "INVITE sip:bob:SECRET@example.net SIP/2.0\r\n" +
	"Authorization: Digest username=\"u\",\r\n response=\"SECRET\", nonce=\"n\"\r\n" +
	"Proxy-Authorization: Bearer SECRET\r\n" +
	"WWW-Authenticate: Digest ck=\"SECRET\",ik=SECRET\r\n" +
	"Authentication-Info: rspauth=\"SECRET\"\r\n" +
	"X-Auth-Token: SECRET\r\nCookie: SECRET\r\n" +
	"Call-Info: <https://user:SECRET@example.com:443/a?b=c&access_token=SECRET>;purpose=icon\r\n" +
	"Refer-To: <sip:c@example.com;password=SECRET;lr?Authorization=SECRET&Subject=a>\r\n" +
	"Contact: <sips:a:SECRET@192.0.2.1:5061>, <sip:b@192.0.2.1:5060>\r\n\r\nbody"

func TestMask(t *testing.T) {
	want := strings.NewReplacer(`"SECRET"`, "***", "Bearer SECRET", "***", "SECRET", "***", ",\r\n ", ", ").Replace(withSecrets)
	if got := sip.Mask(withSecrets); got != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
	const body = "a=x\nAuthorization: SECRET\r\n<Password>SECRET</Password>"
	if got := sip.MaskLines(body); got != strings.ReplaceAll(body, "SECRET", "***") {
		t.Errorf("got %q", got)
	}
}

func FuzzHeaders(f *testing.F) {
	f.Add("Via: SIP/2.0/UDP [::1]:5;branch=a;received=192.0.2.1\r\nm: <sip:a@b>\r\nx: 90;refresher=uac\r\nl: 2\r\nr: <sip:a?b>")
	f.Fuzz(func(t *testing.T, headers string) {
		text := "INVITE sip:a SIP/2.0\r\nAuthorization: Digest response=\"0123456789abcdef\"\r\nX: y\r\n" + headers + "\r\n\r\nv=0"
		var m sip.Message
		sip.Parse([]byte(text), &m)
		m.Requester()
		m.ContactAddr()
		m.SessionExpires()
		m.Credentials()
		m.Challenge()
		m.BodyLength()
		if !strings.Contains(text, m.Branch()) && !strings.Contains(headers, "\n") {
			t.Fatalf("the branch %q is not in the message", m.Branch())
		}
		if masked := sip.Mask(text); !strings.Contains(masked, "Digest response=***\r\n") {
			t.Fatalf("the response is not masked in %q", masked)
		}
	})
}
