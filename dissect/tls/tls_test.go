package tls_test

import (
	"testing"

	"github.com/seqtap/seqtap/dissect/tls"
)

func TestBeginsRecord(t *testing.T) {
	for b, want := range map[string]bool{
		"\x14\x03\x00": true, "\x17\x03\x04": true,
		"\x13\x03\x03": false, "\x18\x03\x03": false, "\x16\xfe\xfd": false, "\x16\x03\x05": false, "\x16\x03": false,
	} {
		if got := tls.BeginsRecord([]byte(b)); got != want {
			t.Errorf("%q: got %v", b, got)
		}
	}
}
