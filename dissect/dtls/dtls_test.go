package dtls_test

import (
	"slices"
	"testing"

	"github.com/seqtap/seqtap/dissect/dtls"
	"github.com/seqtap/seqtap/testdata/craft"
)

func TestParse(t *testing.T) {
	encryptedAlert := slices.Clone(craft.HandshakeFailure)
	encryptedAlert[4] = 1 // the epoch
	for name, c := range map[string]struct {
		datagram []byte
		want     dtls.Datagram
	}{
		"ClientHello":        {craft.ClientHello, dtls.Datagram{ClientHello: true, Negotiates: true}},
		"a resumed session":  {slices.Concat(craft.ServerHello, craft.Finished), dtls.Datagram{ServerHello: true, Negotiates: true, Finished: true}},
		"a fatal alert":      {craft.HandshakeFailure, dtls.Datagram{Fatal: true, Alert: 40}},
		"an encrypted alert": {encryptedAlert, dtls.Datagram{}},
		"cut in the header":  {craft.ClientHello[:12], dtls.Datagram{}},
		"TLS":                {[]byte("\x16\x03\x03\x00\x09\x01 and so on"), dtls.Datagram{}},
	} {
		if got := dtls.Parse(c.datagram); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
	if got := dtls.Alert(40).String() + ", " + dtls.Alert(200).String(); got != "handshake_failure, number 200" {
		t.Errorf("got %q", got)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(slices.Concat(craft.ServerHello, craft.Finished, craft.HandshakeFailure))
	f.Fuzz(func(t *testing.T, b []byte) {
		if got := dtls.Parse(b); got != (dtls.Datagram{}) && !dtls.Begins(b) {
			t.Fatalf("%+v from what is no DTLS", got)
		}
	})
}
