package analysis_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"math/rand/v2"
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

func gzipped(b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(b)
	_ = w.Close()
	return out.Bytes()
}

func TestDeliveryOptionsReachTheTracker(t *testing.T) {
	sender := craft.Sender{Session: 1, SymbolLength: 100, MaxBlock: 10}
	data := random(rand.New(rand.NewPCG(1, 1)), 500)
	c := &craft.Capture{}
	c.Deliver(sender, 1, craft.FCAST("Content-Location: whole", data))
	c.Deliver(sender, 2, craft.FCAST("Content-Location: holed", data), 3)
	c.Deliver(sender, 3, craft.FCAST("Content-Location: bomb|Content-Encoding: gzip", gzipped(make([]byte, 2000))))
	out := &memory{files: map[string][]byte{}}
	r := analyseFile(t, c.Pcap(), analysis.Options{Extractor: out, Partial: true, Limits: map[string]int64{"object-size": 1000}})

	holed := bytes.Clone(data)
	clear(holed[300-36 : 400-36]) // the FCAST header takes 36 bytes
	equal(t, "files", map[string][]byte{"whole": data, "holed.incomplete": holed}, out.files)
	equal(t, "findings", []string{"limit-reached", "object-incomplete"}, codes(r))
}

func TestFullDiskIsAnError(t *testing.T) {
	if _, err := analysis.Analyze(source(t, craft.Demo().Pcap()), analysis.Options{Extractor: &memory{full: true}}); !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}
