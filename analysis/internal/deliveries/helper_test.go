package deliveries_test

import (
	"bytes"
	"compress/gzip"
	"crypto/md5"
	"encoding/base64"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/coverage"
	"github.com/seqtap/seqtap/analysis/internal/deliveries"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

var (
	be    = binary.BigEndian
	equal = trackertest.Equal

	// noCode sends namedA as 11 packets, in blocks of 6 and 5.
	noCode = craft.Sender{Session: 1, SymbolLength: 100, MaxBlock: 10}
	// These send each of the tests' objects in one packet.
	onePacket     = craft.Sender{Session: 1, SymbolLength: 1400, MaxBlock: 10}
	onePacketNORM = craft.Sender{NORM: true, Session: 1, SymbolLength: 1400, MaxBlock: 10}

	text   = bytes.Repeat([]byte("0123456789"), 100)
	namedA = craft.FCAST("Content-Location: a", text)
)

// Offsets in what craft makes.
const (
	namedAHeaderSize = 32
	alcFlagsAt       = 1
	alcLengthAt      = 2
	alcCodepointAt   = 3
	alcExtensionsAt  = 16
	alcSymbolsAt     = 36 // with No-Code; it is 32 with Reed-Solomon
)

// folder is an Extractor in memory.
type folder struct {
	files    map[string]string
	open     int // files that are neither committed nor discarded
	writeErr error
}

type file struct {
	*folder
	data []byte
}

func (f *folder) Create() (result.File, error) {
	f.open++
	return &file{folder: f}, nil
}

func (f *file) Discard() { f.open-- }

func (f *file) WriteAt(b []byte, at int64) (int, error) {
	if f.writeErr != nil {
		return 0, f.writeErr
	}
	f.extend(int(at) + len(b))
	return copy(f.data[at:], b), nil
}

func (f *file) extend(size int) { f.data = append(f.data, make([]byte, max(0, size-len(f.data)))...) }

func (f *file) Commit(name string, size int64) (string, error) {
	f.open--
	f.extend(int(size))
	f.files[name] = string(f.data)
	return name, nil
}

type (
	limitChanges = map[limits.Limit]int64
	hits         = map[limits.Limit]int
	files        = map[string]string
)

// fixture is a Tracker with all that it writes to.
type fixture struct {
	*trackertest.Recorder
	folder
	tracker  *deliveries.Tracker
	coverage coverage.Log
	now      int64
}

func newFixture(t *testing.T, changes limitChanges, options ...func(*deliveries.Config)) *fixture {
	f := &fixture{Recorder: trackertest.NewRecorder(), folder: folder{files: files{}}}
	config := deliveries.Config{
		Limits: f.Limits(changes), Sink: f.Recorder, Coverage: f.coverage.View(),
		Idle: timers.Hour, Extractor: &f.folder, Partial: true,
	}
	for _, option := range options {
		option(&config)
	}
	f.tracker = deliveries.New(config)
	t.Cleanup(func() {
		equal(t, "files left open", 0, f.open)
		if err := f.tracker.Close(); err != nil {
			t.Error(err)
		}
	})
	return f
}

// add gives the tracker packets as the pipeline does, and returns how many it took for a session's.
func (f *fixture) add(records []*packet.Record) (taken int) {
	for _, r := range records {
		f.wait(r.Time - f.now)
		if f.tracker.Datagram(&r.Packet, "") {
			taken++
		}
	}
	return taken
}

func (f *fixture) wait(duration int64) {
	f.now += duration
	timers.Run(f.now, f.tracker.Timers())
}

func (f *fixture) finish() { f.tracker.Finish(f.now) }

// analyse runs a whole capture.
func analyse(t *testing.T, c *craft.Capture, changes limitChanges) *fixture {
	f := newFixture(t, changes)
	f.add(trackertest.Records(c))
	f.finish()
	return f
}

// states returns the TOI and state of each object of all sessions.
func (f *fixture) states() (all []string) {
	for _, d := range f.Deliveries {
		for _, o := range d.Objects {
			all = append(all, o.TOI+" "+o.State)
		}
	}
	return all
}

// finding is what a result.Finding has beyond its rule.
type finding struct {
	Code, Subject string
	Frames        []int64
	Message       string
}

func on(subject, code, message string, frames ...int64) []finding {
	return []finding{{Code: code, Subject: subject, Frames: frames, Message: message}}
}

func findingsIn(found []*result.Finding) (all []finding) {
	for _, f := range found {
		all = append(all, finding{Code: f.Code, Subject: f.Subject, Frames: f.Frames, Message: f.Message})
	}
	return all
}

// scene is a capture, and all the findings, files and hits of limits that it must give.
type scene struct {
	name     string
	limits   limitChanges
	send     func(*craft.Capture)
	findings []finding
	files    files
	hits     hits
}

func play(t *testing.T, scenes []scene) {
	for _, s := range scenes {
		t.Run(s.name, func(t *testing.T) {
			c := &craft.Capture{}
			s.send(c)
			f := analyse(t, c, s.limits)
			equal(t, "sessions", 1, len(f.Deliveries))
			equal(t, "findings", s.findings, findingsIn(f.Findings))
			equal(t, "files", orEmpty(s.files), f.files)
			equal(t, "hits", orEmpty(s.hits), f.Hits)
		})
	}
}

func orEmpty[K comparable, V any](m map[K]V) map[K]V {
	if m == nil {
		return map[K]V{}
	}
	return m
}

func packets(s craft.Sender, toi int, object []byte) (all [][]byte) {
	for symbol := range s.Symbols(toi, object) {
		all = append(all, symbol.Packet)
	}
	return all
}

func send(c *craft.Capture, payloads ...[]byte) {
	for _, p := range payloads {
		c.UDP(craft.Source, craft.Group, p)
	}
}

// withoutFTI takes EXT_FTI out of No-Code ALC packets.
func withoutFTI(all [][]byte) [][]byte {
	for i, p := range all {
		p[alcLengthAt] = alcExtensionsAt / 4
		all[i] = slices.Delete(p, alcExtensionsAt, alcExtensionsAt+16)
	}
	return all
}

// withExtension adds a header extension of one word to an ALC packet.
func withExtension(p []byte, extension ...byte) []byte {
	p[alcLengthAt]++
	return slices.Insert(p, alcExtensionsAt, extension...)
}

// withHole returns text as it is extracted from namedA when some of its bytes did not come.
func withHole(from, to int) string {
	holed := bytes.Clone(text)
	clear(holed[from-namedAHeaderSize : to-namedAHeaderSize])
	return string(holed)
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

func contentMD5(b []byte) string {
	sum := md5.Sum(b)
	return "Content-MD5: " + base64.StdEncoding.EncodeToString(sum[:])
}
