package stun_test

import (
	"bytes"
	"net/netip"
	"testing"

	"github.com/seqtap/seqtap/dissect/stun"
	"github.com/seqtap/seqtap/testdata/craft"
)

func samples() map[stun.Message][]byte {
	const v4, v6 = "192.0.2.1:4000", "[2001:db8::1]:4000"
	_, granted := craft.Allocate(v6)
	bind, refused := craft.ChannelBind(v4, 403)
	return map[stun.Message][]byte{
		{Method: stun.Binding, Class: stun.Request, ReceiverUfrag: "b", SenderUfrag: "a", Nominates: true}:         craft.Check("b:a"),
		{Method: stun.Binding, Class: stun.Request}:                                                                craft.Check("b:a")[:24],
		{Method: stun.Binding, Class: stun.Success}:                                                                craft.CheckResponse(0),
		{Method: stun.Allocate, Class: stun.Success, Relayed: netip.MustParseAddrPort(v6)}:                         granted,
		{Method: stun.ChannelBind, Class: stun.Request, Peer: netip.MustParseAddrPort(v4), Channel: craft.Channel}: bind,
		{Method: stun.ChannelBind, Class: stun.Failure, ErrorCode: 403}:                                            refused,
		{Method: stun.Data, Class: stun.Indication, Peer: netip.MustParseAddrPort(v4)}:                             craft.DataIndication(v4, []byte("x")),
	}
}

func TestParse(t *testing.T) {
	var parser stun.Parser
	for want, b := range samples() {
		if got, ok := parser.Parse(b); !ok || got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	if _, ok := parser.Parse(craft.RTP(1, 1)); ok {
		t.Error("RTP was read as STUN")
	}
}

func TestUnwrap(t *testing.T) {
	packet := []byte("seven b")
	for name, b := range map[string][]byte{"ChannelData": craft.ChannelData(packet), "indication": craft.DataIndication("192.0.2.1:1", packet)} {
		if inner, relayed := stun.Unwrap(b, len(b)); !relayed || !bytes.Equal(inner, packet) {
			t.Errorf("%s: got %q", name, inner)
		}
		if inner, _ := stun.Unwrap(b[:len(b)-3], len(b)); string(inner) != "seven" {
			t.Errorf("%s, cut: got %q", name, inner)
		}
		if size, ok := stun.SizeInStream(b[:stun.SignatureSize]); !ok || size != len(b) {
			t.Errorf("%s: size %d of %d", name, size, len(b))
		}
	}
	if _, relayed := stun.Unwrap(craft.ChannelData(packet), 100); relayed {
		t.Error("ChannelData with a length that does not fit was unwrapped")
	}
}

func FuzzParse(f *testing.F) {
	for _, b := range samples() {
		f.Add(b)
	}
	f.Add(craft.ChannelData(craft.Check("b:a")))
	f.Fuzz(func(t *testing.T, b []byte) {
		inner, _ := stun.Unwrap(b, len(b))
		var parser stun.Parser
		if _, ok := parser.Parse(inner); ok != stun.Begins(inner) {
			t.Fatalf("Parse says %t", ok)
		}
		if size, ok := stun.SizeInStream(b); ok && size%4 != 0 {
			t.Fatalf("a size of %d", size)
		}
	})
}
