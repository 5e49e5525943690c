package report

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

const (
	// A run starts small, since fresh memory costs more than the page cache does, and grows so that runs stay few.
	shortestRun, longestRun = 1 << 20, 32 << 20
	recordCost              = 56
)

// key orders records. Points are analysed side by side, so the order of arrival alone would differ between runs.
type key struct {
	order int64
	point string
}

func (k key) compare(o key) int {
	return cmp.Or(cmp.Compare(k.order, o.order), cmp.Compare(k.point, o.point))
}

type record struct {
	key
	data    []byte
	arrival int
}

// spool sorts rendered records. Results come as they end and are shown as they began,
// so what does not fit in memory goes to a temporary file in sorted runs.
type spool struct {
	records []record
	slab    []byte
	memory  int
	file    *os.File
	out     *bufio.Writer
	tried   bool // to make the file
	linked  bool // the file still has a name, as it must on Windows
	runs    []*io.SectionReader
	end     int64
	err     error
}

func (s *spool) add(k key, data []byte) {
	if cap(s.slab)-len(s.slab) < len(data) {
		s.slab = make([]byte, 0, max(len(data), min(shortestRun, 8*s.memory), min(longestRun/4, s.memory)))
	}
	s.slab = append(s.slab, data...)
	s.records = append(s.records, record{k, s.slab[len(s.slab)-len(data):], len(s.records)})
	if s.memory += len(data) + recordCost; int64(s.memory) > min(longestRun, max(shortestRun, s.end/16)) && s.open() {
		s.fail(s.spill())
		clear(s.records)
		s.records, s.memory, s.slab = s.records[:0], 0, s.slab[:0]
	}
}

// open reports whether to spill. Without a temporary folder, a report of a usual size is still made.
func (s *spool) open() bool {
	if s.file == nil && (!s.tried || s.memory > longestRun) {
		var err error
		if s.file, err = os.CreateTemp("", "seqtap-report-"); err == nil {
			s.linked = os.Remove(s.file.Name()) != nil // so that even a kill leaves nothing behind
			s.out = bufio.NewWriterSize(s.file, 64<<10)
		} else if s.tried {
			s.fail(err)
		}
		s.tried = true
	}
	return s.file != nil || s.err != nil
}

func (s *spool) fail(err error) {
	if s.err == nil && err != nil {
		s.err = fmt.Errorf("the temporary file for the report failed: %w; free some space, or set TMPDIR to another folder", err)
	}
}

func (s *spool) sort() {
	// The arrival keeps equal keys in order, at less cost than a stable sort.
	slices.SortFunc(s.records, func(a, b record) int { return cmp.Or(a.compare(b.key), a.arrival-b.arrival) })
}

func (s *spool) spill() error {
	if s.err != nil {
		return s.err
	}
	s.sort()
	out, start := s.out, s.end
	var head []byte
	for _, r := range s.records {
		head = binary.LittleEndian.AppendUint64(head[:0], uint64(r.order))
		head = binary.LittleEndian.AppendUint32(head, uint32(len(r.point)))
		head = append(binary.LittleEndian.AppendUint32(head, uint32(len(r.data))), r.point...)
		_, _ = out.Write(head) // Flush reports it
		_, _ = out.Write(r.data)
		s.end += int64(len(head) + len(r.data))
	}
	s.runs = append(s.runs, io.NewSectionReader(s.file, start, s.end-start))
	return out.Flush()
}

// run reads one sorted run back.
type run struct {
	in     *bufio.Reader
	number int
	head   [16]byte
	buffer []byte
	record
}

func (r *run) next() error {
	head := &r.head
	if _, err := io.ReadFull(r.in, head[:]); err != nil {
		return err
	}
	point := int(binary.LittleEndian.Uint32(head[8:]))
	size := point + int(binary.LittleEndian.Uint32(head[12:]))
	r.buffer = slices.Grow(r.buffer[:0], size)[:size]
	_, err := io.ReadFull(r.in, r.buffer)
	r.record = record{key{int64(binary.LittleEndian.Uint64(head[:])), string(r.buffer[:point])}, r.buffer[point:], 0}
	return err
}

// each visits the records in order, and those with one key in the order in which they came.
func (s *spool) each(visit func(data []byte)) error {
	if s.file == nil && s.err == nil {
		s.sort()
		for _, r := range s.records {
			visit(r.data)
		}
		return nil
	}
	s.fail(s.spill())
	var open []*run // the next record last
	advance := func(r *run) {
		if err := r.next(); err == nil {
			at, _ := slices.BinarySearchFunc(open, r, func(a, b *run) int { return cmp.Or(b.compare(a.key), cmp.Compare(b.number, a.number)) })
			open = slices.Insert(open, at, r)
		} else if !errors.Is(err, io.EOF) {
			s.fail(err)
		}
	}
	for i, section := range s.runs {
		advance(&run{in: bufio.NewReaderSize(section, 32<<10), number: i})
	}
	for len(open) > 0 && s.err == nil {
		r := open[len(open)-1]
		open = open[:len(open)-1]
		visit(r.data)
		advance(r)
	}
	return s.err
}

func (s *spool) Close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if s.linked {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	s.file = nil
	return err
}
