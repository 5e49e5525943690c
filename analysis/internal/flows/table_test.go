package flows

import (
	"math/rand/v2"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
)

type handler struct {
	Entry
	prefetched int
}

func (h *handler) Add(*packet.Record) {}
func (h *handler) Prefetch()          { h.prefetched++ }

func recordOf(port uint16) *packet.Record {
	r := &packet.Record{}
	r.Flow = dissect.Flow{SrcPort: port, DstPort: 9, Protocol: dissect.UDP}
	r.FlowHash = packet.Hash(&r.Flow)
	return r
}

func insert(table *Table, port uint16) *handler {
	h := &handler{}
	h.Entry = Entry{Flow: recordOf(port).Flow, Handler: h}
	table.Insert(&h.Entry)
	return h
}

func TestTableAgreesWithAMap(t *testing.T) {
	const ports = 600 // enough to make the table grow, and for many entries to share a first slot
	table, want, random := NewTable(), map[uint16]*handler{}, rand.New(rand.NewPCG(1, 2))
	for step := range 20_000 {
		port := uint16(random.IntN(ports))
		if h := want[port]; h != nil {
			table.Remove(&h.Entry)
			delete(want, port)
		} else {
			want[port] = insert(table, port)
		}
		if step%20 != 0 {
			continue
		}
		for port := range uint16(ports) {
			var got *handler
			if e := table.Find(recordOf(port)); e != nil {
				got = e.Handler.(*handler)
			}
			if got != want[port] {
				t.Fatalf("step %d: port %d leads to %v, not %v", step, port, got, want[port])
			}
		}
	}
	if table.Len() != len(want) {
		t.Errorf("the table counts %d entries, not %d", table.Len(), len(want))
	}
}

func TestLookAheadGuessesAndPrefetches(t *testing.T) {
	table := NewTable()
	known := insert(table, 1)
	guesses := make([]*Entry, 2)
	table.LookAhead([]uint32{recordOf(1).FlowHash, recordOf(2).FlowHash}, guesses)
	if guesses[0] != &known.Entry || guesses[1] != nil || known.prefetched != 1 {
		t.Errorf("guessed %v, and prefetched %d times", guesses, known.prefetched)
	}
}

func TestOnlyARightGuessMatches(t *testing.T) {
	table := NewTable()
	removed, other := insert(table, 1), insert(table, 2)
	table.Remove(&removed.Entry)
	right := &insert(table, 1).Entry
	for name, guess := range map[string]*Entry{"right": right, "removed": &removed.Entry, "another flow's": &other.Entry, "none": nil} {
		if got := guess.Matches(recordOf(1)); got != (guess == right) {
			t.Errorf("a guess that is %s matches: %t", name, got)
		}
	}
}
