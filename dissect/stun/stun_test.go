package stun_test

import (
	"testing"

	"github.com/seqtap/seqtap/dissect/stun"
)

func TestBegins(t *testing.T) {
	for b, want := range map[string]bool{
		"\x00\x01\x00\x00\x21\x12\xa4\x42": true, "\x00\x01\x00\x00\x21\x12\xa4": false, "\x21\x12\xa4\x42four": false,
	} {
		if got := stun.Begins([]byte(b)); got != want {
			t.Errorf("%q: got %v", b, got)
		}
	}
}
