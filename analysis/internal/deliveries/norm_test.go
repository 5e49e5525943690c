package deliveries_test

import (
	"slices"
	"testing"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

// normInfo returns a NORM_INFO of sender 1, instance 1.
func normInfo(object byte, info []byte) []byte {
	return append([]byte{0x11, 4, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, object}, info...)
}

func TestNORMInfo(t *testing.T) {
	play(t, []scene{{
		name: "names a plain file",
		send: func(c *craft.Capture) {
			c.Deliver(onePacketNORM, 1, text)
			send(c, normInfo(1, []byte("plain.txt\x00")))
		},
		files: files{"plain.txt": string(text)},
	}, {
		name: "differs from the object's header",
		send: func(c *craft.Capture) {
			send(c, normInfo(1, craft.FCAST("Content-Location: b", nil)))
			c.Deliver(onePacketNORM, 1, namedA)
		},
		findings: on("NORM session 1 TOI 1", "info-mismatch",
			"The NORM_INFO of "+aFrom+`gives Content-Location as "b", but the object says "a", which wins.`, 1),
		files: files{"a": string(text)},
	}})
}

func TestNORMDataWaitsForItsOTI(t *testing.T) {
	const lengthAt, extensionsAt, ftiSize = 1, 20, 16
	all := packets(craft.Sender{NORM: true, Session: 1, SymbolLength: 600, MaxBlock: 10}, 1, namedA)
	all[0][lengthAt] = extensionsAt / 4
	all[0] = slices.Delete(all[0], extensionsAt, extensionsAt+ftiSize)
	c := &craft.Capture{}
	send(c, all...)
	equal(t, "files", files{"a": string(text)}, analyse(t, c, nil).files)
}

func TestNORMObjectIDsWrap(t *testing.T) {
	c := &craft.Capture{}
	for _, id := range []int{60000, 0, 30000, 60000} {
		c.Deliver(onePacketNORM, id, namedA)
	}
	equal(t, "objects", []string{"60000 complete", "0 complete", "30000 complete", "60000 complete"}, analyse(t, c, nil).states())
}

func TestNORMControlMessagesCountOnlyForAKnownSender(t *testing.T) {
	nack := slices.Concat([]byte{0x14, 6, 0, 0, 0, 0, 0, 9, 0, 0, 0, 1, 0, 1}, make([]byte, 10))
	endOfTransmission := []byte{0x13, 4, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 2, 0, 0, 0}
	c := &craft.Capture{}
	c.UDP("203.0.113.9:1", craft.Group, nack)
	c.Deliver(onePacketNORM, 1, namedA)
	c.UDP("203.0.113.9:1", craft.Group, nack)
	send(c, endOfTransmission)
	d := analyse(t, c, nil).Deliveries[0]
	equal(t, "packets, NACKs and closed", []any{int64(3), int64(1), true}, []any{d.Packets, d.NACKs, d.Closed})
}

func TestNORMStreamIsListedWithItsBytes(t *testing.T) {
	const (
		flagsAt, flagStream = 12, 0x20
		firstOffset         = 1<<32 - 250 // so that the offsets wrap
	)
	sender := craft.Sender{NORM: true, Session: 1, SymbolLength: 108, MaxBlock: 4}
	for state, segments := range map[string][]int{result.Complete: {0, 1, 2, 2, 3, 4}, result.Incomplete: {0, 1, 2, 4, 5}} {
		c := &craft.Capture{}
		for _, n := range segments {
			header := be.AppendUint32([]byte{0, 100, 0, 0}, firstOffset+uint32(100*n))
			p := sender.Packet(0, 1<<20, n/4, n%4, append(header, text[:100]...))
			p[flagsAt] = flagStream
			send(c, p)
		}
		o := analyse(t, c, nil).Deliveries[0].Objects[0]
		equal(t, "the stream", []any{"stream", int64(500), state}, []any{o.Kind, *o.Size, o.State})
	}
}
