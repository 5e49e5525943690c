package analysis_test

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

// memory is an Extractor.
type memory struct {
	files map[string][]byte
	full  bool
}

type memoryFile struct {
	*memory
	data []byte
}

var errFull = errors.New("no space left")

func (m *memory) Create() (result.File, error) { return &memoryFile{memory: m}, nil }
func (f *memoryFile) Discard()                 {}

func (f *memoryFile) WriteAt(b []byte, at int64) (int, error) {
	if f.full {
		return 0, errFull
	}
	f.data = append(f.data, make([]byte, max(0, int(at)+len(b)-len(f.data)))...)
	return copy(f.data[at:], b), nil
}

func (f *memoryFile) Commit(name string, size int64) (string, error) {
	f.files[name] = append(f.data, make([]byte, int(size)-len(f.data))...)
	return name, nil
}

func random(rng *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	return b
}

func TestObjectsComeBackWheneverEnoughSymbolsDid(t *testing.T) {
	outcomes := map[string]int{}
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 2))
		s := craft.Sender{NORM: rng.IntN(2) == 0, Session: 9, SymbolLength: 16 + rng.IntN(500), MaxBlock: 1 + rng.IntN(40), Parity: max(0, rng.IntN(12)-3), Rizzo: rng.IntN(2) == 0}
		data := random(rng, 1+rng.IntN(1<<rng.IntN(16)))
		all := slices.Collect(s.Symbols(5, craft.FCAST("Content-Location: a.bin", data)))
		var sent []craft.Symbol
		loss, came, lacking := rng.Float64()*rng.Float64()/2, map[[2]int]bool{}, map[int]int{}
		for _, symbol := range slices.Concat(all, all[:rng.IntN(len(all))]) {
			if symbol.ESI == 0 && !came[[2]int{symbol.Block, -1}] {
				came[[2]int{symbol.Block, -1}], lacking[symbol.Block] = true, symbol.BlockLength
			}
			if key := [2]int{symbol.Block, symbol.ESI}; rng.Float64() >= loss || len(sent) == 0 {
				if sent = append(sent, symbol); !came[key] {
					came[key], lacking[symbol.Block] = true, max(0, lacking[symbol.Block]-1)
				}
			}
		}
		rng.Shuffle(len(sent), func(i, j int) { sent[i], sent[j] = sent[j], sent[i] })
		c := &craft.Capture{}
		for _, symbol := range sent {
			c.UDP(craft.Source, craft.Group, symbol.Packet)
		}
		total := int64(0)
		for _, n := range lacking {
			total += int64(n)
		}
		out := &memory{files: map[string][]byte{}}
		// Some runs spill to the temporary file at once.
		r := analyseFile(t, c.Pcap(), analysis.Options{Extractor: out, Limits: map[string]int64{"symbol-memory": 1 << (10 + 20*(seed%2))}})
		o, about := r.Deliveries[0].Objects[0], fmt.Sprintf("seed %d, %+v", seed, s)
		if outcomes[fmt.Sprint(o.State, o.Repaired)]++; total > 0 {
			equal(t, about, []any{result.Incomplete, total, 0}, []any{o.State, *o.LackingSymbols, len(out.files)})
		} else {
			equal(t, about, result.Complete, o.State)
			equal(t, about, []any{fmt.Sprintf("%x", sha256.Sum256(data)), true}, []any{*o.SHA256, bytes.Equal(data, out.files["a.bin"])})
		}
	}
	if len(outcomes) != 3 {
		t.Errorf("the seeds should give whole, repaired and incomplete objects: %v", outcomes)
	}
}

func gzipped(b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(b)
	_ = w.Close()
	return out.Bytes()
}

func TestDeliveryFaults(t *testing.T) {
	plain, text := craft.Sender{Session: 1, SymbolLength: 100, MaxBlock: 10}, bytes.Repeat([]byte("0123456789"), 100)
	for name, tc := range map[string]struct {
		send        func(*craft.Capture)
		want, files string
	}{
		"a lost symbol": {func(c *craft.Capture) { c.Deliver(plain, 1, craft.FCAST("Content-Location: a", text), 3) }, "object-incomplete", "a.incomplete"},
		"a wrong digest": {func(c *craft.Capture) {
			c.Deliver(plain, 1, craft.FCAST("Content-Location: a|Content-MD5: 1B2M2Y8AsgTpgAmY7PhCfg==", text))
		}, "digest-mismatch", "a.corrupt"},
		"a name that climbs": {func(c *craft.Capture) { c.Deliver(plain, 1, craft.FCAST("Content-Location: ../../etc/a", text)) }, "unsafe-location", "etc/a"},
		"a bomb": {func(c *craft.Capture) {
			c.Deliver(plain, 1, craft.FCAST("Content-Location: a|Content-Encoding: gzip", gzipped(make([]byte, 2<<20))))
		}, "limit-reached", ""},
		"huge metadata": {func(c *craft.Capture) {
			c.Deliver(plain, 1, craft.FCAST("Content-Location: "+strings.Repeat("a", 3000), text))
		}, "limit-reached", ""},
		"a vast range": {func(c *craft.Capture) { c.Deliver(plain, 1, craft.CID("", "2-999999999999999")) }, "limit-reached object-missing", ""},
		"LDPC with all source symbols": {func(c *craft.Capture) {
			for s := range plain.Symbols(1, craft.FCAST("Content-Location: a", text[:500])) {
				s.Packet[3] = 3
				copy(s.Packet[24:], []byte{0, 100, 0, 0, 0, 0xa0, 0, 0})
				c.UDP(craft.Source, craft.Group, s.Packet)
			}
		}, "fec-unsupported", "a"},
		"a repair with a damaged parity symbol": {func(c *craft.Capture) {
			for s := range (craft.Sender{Session: 1, SymbolLength: 100, MaxBlock: 20, Parity: 1}).Symbols(1, craft.FCAST("Content-Location: a", text)) {
				if s.ESI == s.BlockLength {
					s.Packet[60] ^= 1
				}
				if s.ESI != 4 {
					c.UDP(craft.Source, craft.Group, s.Packet)
				}
			}
		}, "checksum-mismatch", "a.corrupt"},
	} {
		c, out := &craft.Capture{}, &memory{files: map[string][]byte{}}
		tc.send(c)
		r := analyseFile(t, c.Pcap(), analysis.Options{Extractor: out, Partial: true, Limits: map[string]int64{"object-size": 1 << 20, "metadata": 2000}})
		var files []string
		for file := range out.files {
			files = append(files, file)
		}
		equal(t, name, [2]string{tc.want, tc.files}, [2]string{strings.Join(codes(r), " "), strings.Join(files, " ")})
	}
}

func TestFullDiskIsAnError(t *testing.T) {
	if _, err := analysis.Analyze(source(t, craft.Demo().Pcap()), analysis.Options{Extractor: &memory{full: true}}); !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}

func TestPlainObjectsAreRepairedOnlyWithProof(t *testing.T) {
	data := random(rand.New(rand.NewPCG(1, 1)), 1000)
	for parity, want := range map[int]string{1: result.Incomplete, 2: result.Complete} {
		c := &craft.Capture{}
		c.Deliver(craft.Sender{Session: 1, SymbolLength: 100, MaxBlock: 20, Parity: parity, Rizzo: true}, 1, data, 4)
		equal(t, fmt.Sprint(parity, " parity symbols for one loss, and no checksum"), want, analyse(t, c).Deliveries[0].Objects[0].State)
	}
}

func TestALaterRoundMendsADamagedSymbol(t *testing.T) {
	c := &craft.Capture{}
	for round := range 2 {
		for s := range (craft.Sender{Session: 1, SymbolLength: 100, MaxBlock: 20}).Symbols(1, craft.FCAST("Content-Location: a", make([]byte, 500))) {
			if round == 0 && s.ESI == 2 {
				s.Packet[60] = 1
			}
			c.UDP(craft.Source, craft.Group, s.Packet)
		}
	}
	d := analyse(t, c).Deliveries[0]
	equal(t, "state and rounds", []any{result.Complete, 2.0}, []any{d.Objects[0].State, *d.Rounds})
}

func TestNORMStreamIsListedWithItsBytes(t *testing.T) {
	c, s := &craft.Capture{}, craft.Sender{NORM: true, Session: 1, SymbolLength: 108, MaxBlock: 4}
	for _, n := range [...]int{0, 1, 2, 2, 3, 4} {
		p := s.Packet(0, 1<<20, n/4, n%4, append(be.AppendUint32([]byte{0, 100, 0, 0}, uint32(100*n)), make([]byte, 100)...))
		p[12] = 0x20
		c.UDP(craft.Source, craft.Group, p)
	}
	o := analyse(t, c).Deliveries[0].Objects[0]
	equal(t, "the stream", []any{"stream", int64(500), result.Complete}, []any{o.Kind, *o.Size, o.State})
}
