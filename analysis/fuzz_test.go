package analysis_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"io"
	"strings"
	"testing"
	"unicode"

	"github.com/klauspost/compress/zstd"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/report"
	"github.com/seqtap/seqtap/testdata/craft"
)

func checkAndRender(t *testing.T, r *result.Report) {
	for _, s := range r.Streams {
		if c := s.Counts(); c.Lost < 0 || c.Reordered > c.Received || c.Received+c.Duplicates > c.Packets {
			t.Fatalf("impossible counts %+v", c)
		}
	}
	format := report.Formats()[r.Capture.Packets%5]
	for _, view := range [...]report.View{report.Calls, report.Streams, report.Objects} {
		var out bytes.Buffer
		if err := report.Write(&out, r, report.Options{Format: format, View: view}); err != nil {
			t.Fatal(err)
		}
		if strings.ContainsFunc(out.String(), func(c rune) bool { return c != '\n' && !unicode.IsGraphic(c) }) || format == report.JSON && !json.Valid(out.Bytes()) {
			t.Fatalf("the %s report is unsafe or invalid:\n%q", format, &out)
		}
	}
}

func smallCaptures() (files [][]byte) {
	for _, name := range craft.Samples() {
		if b := craft.Read(name); len(b) < 12<<10 {
			files = append(files, b)
		}
	}
	for _, send := range carriers {
		c := &craft.Capture{}
		send(c, swapped[12:26])
		files = append(files, c.Pcap())
	}
	for name := range transports {
		files = append(files, callOver(name).Pcap())
	}
	c := &craft.Capture{}
	c.Deliver(craft.Sender{Session: 1, SymbolLength: 32, MaxBlock: 4, Parity: 2}, 1, craft.FCAST("Content-Encoding: gzip", gzipped(make([]byte, 9000))), 1)
	c.Deliver(craft.Sender{NORM: true, Session: 1, SymbolLength: 32, MaxBlock: 4}, 2, craft.CID("Fcast-CID-ID: 1", "1-4,(7=1/0)"))
	return append(files, c.Pcap())
}

// FuzzCapture covers the whole path from a file to a report, and to a digest.
func FuzzCapture(f *testing.F) {
	for _, file := range smallCaptures() {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		src, err := capture.NewReader(bytes.NewReader(file), "fuzz")
		if err != nil {
			return
		}
		defer func() { _ = src.Close() }()
		o := analysis.Options{Packets: true, Ladders: true, Plots: true, Evidence: true, Extractor: nowhere{}, Partial: true}
		if len(file)%2 == 0 {
			o.Live = &analysis.Live{Look: func(*analysis.Snapshot) {}}
		}
		if r, err := analysis.Analyze(src, o); err == nil {
			checkAndRender(t, r)
			if err := analysis.WriteDigest(io.Discard, source(t, file), analysis.Decoding{}, ""); err != nil {
				t.Fatal(err)
			}
		}
	})
}

type nowhere struct{}

func (nowhere) Create() (result.File, error)                { return nowhere{}, nil }
func (nowhere) WriteAt(b []byte, _ int64) (int, error)      { return len(b), nil }
func (nowhere) Commit(name string, _ int64) (string, error) { return name, nil }
func (nowhere) Discard()                                    {}

// FuzzDigest mends the checksum, so that the changes reach the rows.
func FuzzDigest(f *testing.F) {
	le := binary.LittleEndian
	z, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest))
	unz, _ := zstd.NewReader(nil)
	for i, file := range smallCaptures() {
		b := digestOf(f, file)[12:]
		if end := 4 + le.Uint32(b); end > 4 && i%3 == 0 {
			block, _ := unz.DecodeAll(b[4:end], nil)
			f.Add(block, b[end+4:len(b)-8])
		}
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, block, trailer []byte) {
		stored := z.EncodeAll(block, nil)
		b := append(le.AppendUint32([]byte("seqtapDG\x01\x00\x00\x00"), uint32(len(stored))), stored...)
		b = le.AppendUint32(append(le.AppendUint32(b, 0), trailer...), uint32(len(trailer)))
		d, err := openDigest(t, dir, "fuzz", le.AppendUint32(b, crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli))))
		if err != nil {
			return
		}
		r := result.NewReport()
		if _, err := analysis.RunPoint(analysis.Point{Files: []analysis.PointFile{{Name: "a", Digest: d}}}, analysis.Options{}, r); err == nil {
			checkAndRender(t, r)
		}
	})
}
