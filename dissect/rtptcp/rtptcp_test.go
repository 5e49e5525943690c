package rtptcp_test

import (
	"testing"

	"github.com/seqtap/seqtap/dissect/rtptcp"
)

func TestPrefixes(t *testing.T) {
	frame := []byte("$\x02\x01\x04")
	for prefix, want := range map[rtptcp.Prefix][2]int{rtptcp.RFC4571: {0x2402, rtptcp.NoChannel}, rtptcp.Interleaved: {260, 2}} {
		if got := [2]int{prefix.Length(frame), prefix.Channel(frame)}; got != want {
			t.Errorf("prefix of %d: got length and channel %v, want %v", prefix.Size(), got, want)
		}
	}
}

func TestHeaderSize(t *testing.T) {
	for first, want := range map[rtptcp.FirstByte]int{0x80: 12, 0xa2: 20, 0x9f: 76} {
		if got := first.HeaderSize(); got != want {
			t.Errorf("%#x: got %d, want %d", first, got, want)
		}
	}
}
