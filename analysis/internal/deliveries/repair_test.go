package deliveries_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/deliveries"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

// lossyRounds returns what is left of one round and part of another, in any order, and how many more symbols that needs.
func lossyRounds(rng *rand.Rand, round []craft.Symbol) (left []craft.Symbol, lacking int64) {
	loss := rng.Float64() * rng.Float64() / 2
	needed := map[int]int{}
	came := map[[2]int]bool{}
	for _, s := range round {
		needed[s.Block] = s.BlockLength
	}
	for i, s := range slices.Concat(round, round[:rng.IntN(len(round))]) {
		if i > 0 && rng.Float64() < loss {
			continue
		}
		left = append(left, s)
		if id := [2]int{s.Block, s.ESI}; !came[id] {
			came[id] = true
			needed[s.Block]--
		}
	}
	for _, n := range needed {
		lacking += int64(max(0, n))
	}
	rng.Shuffle(len(left), func(i, j int) { left[i], left[j] = left[j], left[i] })
	return left, lacking
}

func TestObjectsComeBackWheneverEnoughSymbolsDid(t *testing.T) {
	outcomes := map[string]int{}
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 2))
		sender := craft.Sender{
			NORM: rng.IntN(2) == 0, Session: 9, SymbolLength: 16 + rng.IntN(500), MaxBlock: 1 + rng.IntN(40),
			Parity: max(0, rng.IntN(12)-3), Rizzo: rng.IntN(2) == 0,
		}
		data := random(rng, 1+rng.IntN(1<<rng.IntN(16)))
		left, lacking := lossyRounds(rng, slices.Collect(sender.Symbols(5, craft.FCAST("Content-Location: a.bin", data))))
		c := &craft.Capture{}
		for _, symbol := range left {
			send(c, symbol.Packet)
		}
		changes := limitChanges{}
		if spillAtOnce := seed%2 == 0; spillAtOnce {
			changes[limits.SymbolMemory] = 1024
		}
		f := newFixture(t, changes, func(c *deliveries.Config) { c.Partial = false })
		f.add(trackertest.Records(c))
		f.finish()

		o := f.Deliveries[0].Objects[0]
		outcomes[fmt.Sprint(o.State, o.Repaired)]++
		about := fmt.Sprintf("seed %d, %+v", seed, sender)
		if lacking > 0 {
			equal(t, about, []any{result.Incomplete, &lacking, files{}}, []any{o.State, o.LackingSymbols, f.files})
			continue
		}
		sum := fmt.Sprintf("%x", sha256.Sum256(data))
		equal(t, about, []any{result.Complete, &sum, files{"a.bin": string(data)}}, []any{o.State, o.SHA256, f.files})
	}
	if len(outcomes) != 3 {
		t.Errorf("the seeds should give whole, repaired and incomplete objects: %v", outcomes)
	}
}

func TestRepairNeedsConfirmation(t *testing.T) {
	withParity := func(n int) craft.Sender {
		return craft.Sender{Session: 1, SymbolLength: 100, MaxBlock: 20, Parity: n, Rizzo: true}
	}
	bare := random(rand.New(rand.NewPCG(1, 1)), 1000)
	bare[0] = 0xff // so it is not FCAST
	holed := bytes.Clone(bare)
	clear(holed[400:500])
	play(t, []scene{{
		name: "by nothing",
		send: func(c *craft.Capture) { c.Deliver(withParity(1), 1, bare, 4) },
		findings: on(toi1, "object-incomplete", "TOI 1 from 203.0.113.50 has enough symbols for a repair, but no checksum, digest or "+
			"spare symbol confirms which Reed-Solomon code the sender uses. A receiver that knows the code may have it.", 1, 10),
		files: files{"session-1-toi-1.incomplete": string(holed)},
	}, {
		name:  "by a spare symbol",
		send:  func(c *craft.Capture) { c.Deliver(withParity(2), 1, bare, 4) },
		files: files{"session-1-toi-1": string(bare)},
	}, {
		name: "by a spare symbol of a later object",
		send: func(c *craft.Capture) {
			c.Deliver(withParity(1), 1, bare, 4)
			c.Deliver(withParity(1), 2, bare)
		},
		files: files{"session-1-toi-1": string(bare), "session-1-toi-2": string(bare)},
	}, {
		name:  "by the checksum",
		send:  func(c *craft.Capture) { c.Deliver(withParity(1), 1, namedA, 4) },
		files: files{"a": string(text)},
	}, {
		name: "not by a checksum that fails",
		send: func(c *craft.Capture) {
			all := packets(withParity(1), 1, namedA)
			all[11][60] ^= 1
			send(c, slices.Delete(all, 4, 5)...)
		},
		findings: on(toi1, "checksum-mismatch", aFrom+"was repaired, but fails its FCAST checksum"+discard, 11),
		files:    files{"a.corrupt": withHole(400, 500)},
	}})
}

func TestRepairStopsAtItsLimit(t *testing.T) {
	sender := craft.Sender{Session: 1, SymbolLength: 8000, MaxBlock: 120, Parity: 120}
	all := packets(sender, 1, bytes.Repeat([]byte{0xff}, 120*8000))
	c := &craft.Capture{}
	send(c, all[120:]...) // only the repair symbols
	f := analyse(t, c, limitChanges{limits.RepairWork: 1})
	equal(t, "findings", on(toi1, "object-incomplete",
		"TOI 1 from 203.0.113.50 cannot be rebuilt: its repair symbols could not be used. Capture for a whole round.", 1, 120),
		findingsIn(f.Findings))
	equal(t, "the limit was hit", true, f.Hits[limits.RepairWork] > 0)
}

func TestLargeBlocksAreSearchedInAnyOrder(t *testing.T) {
	all := packets(craft.Sender{Session: 1, SymbolLength: 2, MaxBlock: 1000}, 1, namedA)
	slices.Reverse(all)
	c := &craft.Capture{}
	send(c, slices.Concat(all, all)...)
	f := analyse(t, c, nil)
	equal(t, "files", files{"a": string(text)}, f.files)
	equal(t, "rounds", 2.0, *f.Deliveries[0].Rounds)
}

func TestSymbolMap(t *testing.T) {
	c := &craft.Capture{}
	// Each of the two blocks has two source symbols and a repair symbol. The first loses one, and the second two.
	c.Deliver(craft.Sender{Session: 1, SymbolLength: 250, MaxBlock: 2, Parity: 1}, 1, text, 1, 3, 5)
	f := newFixture(t, nil, func(c *deliveries.Config) { c.Plots = true })
	f.add(trackertest.Records(c))
	f.finish()
	equal(t, "map", []result.Cell{{Received: 1}, {Repaired: 1}, {Missing: 1}, {Received: 1}}, f.Deliveries[0].Objects[0].Map)
}
