package archive

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"reflect"

	"github.com/klauspost/compress/s2"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

// memoName holds a point's last results, so that a folder in which nothing changed is not analysed again.
// It is a cache and no format: only the very program that wrote it takes it back.
const memoName = "last-results.cache"

// memoBlockBytes trades the memory of each point being analysed against how well its memo compresses.
const memoBlockBytes = 64 << 10

// entry has one field set. An Archive is the last.
type entry struct {
	Finding *result.Finding
	Stream  *result.Stream
	Call    *result.Call
	Archive *result.Archive
}

// memoKey covers everything that the results depend on.
func memoKey(p *analysis.Point, o *analysis.Options) ([]byte, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(program)
	if err != nil {
		return nil, err
	}
	key := sha256.New()
	fmt.Fprintf(key, "%q %d %d ", program, info.Size(), info.ModTime().UnixNano())
	fmt.Fprintf(key, "%q %d %d %d\n", p.Name, p.Every, p.IPv4Prefix, p.IPv6Prefix)
	for _, f := range p.Files {
		fmt.Fprintf(key, "%q %v\n", f.Name, f.Err)
		if f.Digest != nil {
			fmt.Fprintln(key, f.Digest.Checksum())
		}
	}
	err = json.NewEncoder(key).Encode(o)
	return key.Sum(nil), err
}

// runWithMemo is analysis.RunPoint, but replays the memo at path if that is fresh, and otherwise writes it.
// A memo that cannot be written is only a notice.
func runWithMemo(
	path string, p analysis.Point, o analysis.Options, sink result.Sink, notice func(string, ...any),
) (a *result.Archive, err error) {
	key, err := memoKey(&p, &o)
	if err != nil {
		return analysis.RunPoint(p, o, sink)
	}
	if f, err := os.Open(path); err == nil {
		defer func() { _ = f.Close() }() // It is only read.
		if body := memoBody(f, key); body != nil {
			return replay(path, body, sink)
		}
	}
	ran := false
	_ = os.MkdirAll(filepath.Dir(path), 0o777) // The write reports a failure.
	writeErr := safefile.WriteCache(path, func(out io.Writer) error {
		sum := crc32.NewIEEE()
		_, _ = out.Write(key) // WriteCache reports a failure.
		compressor := s2.NewWriter(io.MultiWriter(out, sum), s2.WriterConcurrency(1), s2.WriterBlockSize(memoBlockBytes))
		r := &recorder{Sink: sink, out: compressor}
		ran = true
		a, err = analysis.RunPoint(p, o, r)
		if err != nil {
			return err
		}
		r.record(entry{Archive: a})
		if err := r.out.Close(); err != nil {
			return err
		}
		_, writeErr := out.Write(sum.Sum(nil))
		return writeErr
	})
	if err == nil && writeErr != nil {
		notice("%v; the next run will analyse %s again", writeErr, p.Name)
	}
	if !ran {
		return analysis.RunPoint(p, o, sink)
	}
	return a, err
}

// memoBody returns nil unless the memo has this key and is whole, since results cannot be taken back from a sink.
// A memo is its key, its body, and the body's CRC-32.
func memoBody(f *os.File, key []byte) io.Reader {
	info, err := f.Stat()
	if err != nil {
		return nil
	}
	start := int64(len(key))
	end := info.Size() - crc32.Size
	if !hasBytesAt(f, 0, key) {
		return nil
	}
	sum := crc32.NewIEEE()
	if _, err := io.Copy(sum, io.NewSectionReader(f, start, max(0, end-start))); err != nil {
		return nil
	}
	if !hasBytesAt(f, end, sum.Sum(nil)) {
		return nil
	}
	return io.NewSectionReader(f, start, end-start)
}

func hasBytesAt(f *os.File, offset int64, want []byte) bool {
	got := make([]byte, len(want))
	_, err := f.ReadAt(got, offset)
	return err == nil && bytes.Equal(got, want)
}

// replay gives the sink the results in a memo's body, and returns the archive that ends it.
func replay(path string, body io.Reader, sink result.Sink) (*result.Archive, error) {
	in := bufio.NewReaderSize(s2.NewReader(body, s2.ReaderMaxBlockSize(memoBlockBytes)), memoBlockBytes)
	var record bytes.Buffer
	for {
		record.Reset()
		size, err := binary.ReadUvarint(in)
		if err == nil {
			_, err = io.CopyN(&record, in, int64(size))
		}
		var e entry
		d := valueReader{text: record.String()}
		d.read(reflect.ValueOf(&e).Elem())
		if err != nil || d.failed {
			return nil, errors.New(path + " is damaged; delete it")
		}
		switch {
		case e.Finding != nil:
			sink.Finding(e.Finding)
		case e.Stream != nil:
			sink.Stream(e.Stream)
		case e.Call != nil:
			sink.Call(e.Call)
		case e.Archive != nil && len(e.Archive.Points) == 1:
			return e.Archive, nil
		}
	}
}

// recorder writes each result down before the sink may change it.
type recorder struct {
	result.Sink
	out          *s2.Writer
	size, buffer []byte
}

func (r *recorder) record(e entry) {
	r.buffer = appendValue(r.buffer[:0], reflect.ValueOf(&e).Elem())
	r.size = binary.AppendUvarint(r.size[:0], uint64(len(r.buffer)))
	_, _ = r.out.Write(r.size) // Close reports a failure.
	_, _ = r.out.Write(r.buffer)
}

func (r *recorder) Finding(f *result.Finding) {
	r.record(entry{Finding: f})
	r.Sink.Finding(f)
}

func (r *recorder) Stream(s *result.Stream) {
	r.record(entry{Stream: s})
	r.Sink.Stream(s)
}

func (r *recorder) Call(c *result.Call) {
	r.record(entry{Call: c})
	r.Sink.Call(c)
}
