package deliveries

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
)

const (
	pageSize   = 64 << 10
	fileBuffer = 256 << 10
)

type page struct {
	memory []byte
	at     int64 // in the file, if memory is nil
}

// blob is an append-only run of bytes in a store.
type blob struct {
	pages []page
	size  int64
}

// store keeps blobs in memory up to a limit, and beyond it in a temporary file.
type store struct {
	limits *limits.Set
	memory int64
	err    error // the first failure of the file

	file            *os.File
	linked          bool // the file still has a name, as it must on Windows
	end             int64
	free            []int64
	pending, cached window
	lastRead        int64
}

// window is a run of the file's bytes in memory.
type window struct {
	at    int64
	bytes []byte
}

func (s *store) fail(err error) {
	if s.err == nil && err != nil {
		s.err = fmt.Errorf("the temporary file for symbols failed: %w; free some space, or set TMPDIR to another folder", err)
	}
}

// add appends data and returns its offset.
func (s *store) add(b *blob, data []byte) int64 {
	start := b.size
	for len(data) > 0 {
		used := int(b.size % pageSize)
		if used == 0 {
			b.pages = append(b.pages, page{memory: []byte{}})
		}
		p, n := &b.pages[len(b.pages)-1], min(len(data), pageSize-used)
		if p.memory != nil && used+n > cap(p.memory) {
			s.grow(p, max(used+n, min(pageSize, 2*int(b.size))))
		}
		if p.memory != nil {
			p.memory = append(p.memory, data[:n]...)
		} else {
			s.write(p.at+int64(used), data[:n])
		}
		data, b.size = data[n:], b.size+int64(n)
	}
	return start
}

// grow gives a page room, or moves it to the file. The rest of the limit is left to the index and the collector.
func (s *store) grow(p *page, size int) {
	old := p.memory
	s.memory -= int64(cap(old))
	if s.memory+int64(size) <= s.limits.Max(limits.SymbolMemory)/8*5 {
		p.memory = append(make([]byte, 0, size), old...)
		s.memory += int64(size)
		return
	}
	if n := len(s.free) - 1; n >= 0 {
		*p, s.free = page{at: s.free[n]}, s.free[:n]
	} else {
		*p, s.end = page{at: s.end}, s.end+pageSize
	}
	s.write(p.at, old)
}

func (s *store) write(at int64, data []byte) {
	if w := &s.pending; at != w.at+int64(len(w.bytes)) || len(w.bytes) >= fileBuffer {
		s.flush()
		w.at = at
	}
	s.pending.bytes = append(s.pending.bytes, data...)
}

func (s *store) flush() {
	w := &s.pending
	if len(w.bytes) == 0 {
		return
	}
	var err error
	if s.file == nil && s.err == nil {
		if s.file, err = os.CreateTemp("", "seqtap-symbols-"); err == nil {
			s.linked = os.Remove(s.file.Name()) != nil // so that even a kill leaves nothing behind
		}
	}
	if s.file != nil {
		_, err = s.file.WriteAt(w.bytes, w.at)
	}
	s.fail(err)
	w.at, w.bytes, s.cached.bytes = w.at+int64(len(w.bytes)), w.bytes[:0], s.cached.bytes[:0]
}

// read fills out from an offset in a blob.
func (s *store) read(b *blob, at int64, out []byte) {
	for len(out) > 0 {
		p, skip := &b.pages[at/pageSize], at%pageSize
		n := min(len(out), int(pageSize-skip))
		if p.memory != nil {
			copy(out[:n], p.memory[skip:])
		} else {
			s.readFile(p.at+skip, out[:n])
		}
		out, at = out[n:], at+int64(n)
	}
}

// readFile reads ahead only while reads are in order.
func (s *store) readFile(at int64, out []byte) {
	if s.flush(); s.err != nil {
		return
	}
	c := &s.cached
	if at < c.at || at+int64(len(out)) > c.at+int64(len(c.bytes)) {
		size := len(out)
		if at >= s.lastRead && at-s.lastRead < pageSize {
			size = fileBuffer
		}
		c.bytes = slices.Grow(c.bytes[:0], size)[:size]
		n, err := s.file.ReadAt(c.bytes, at)
		if c.at, c.bytes = at, c.bytes[:n]; n < len(out) {
			s.fail(err)
			return
		}
	}
	copy(out, c.bytes[at-c.at:])
	s.lastRead = at
}

func (s *store) release(b *blob) {
	for _, p := range b.pages {
		if s.memory -= int64(cap(p.memory)); p.memory == nil {
			s.free = append(s.free, p.at)
		}
	}
	*b = blob{}
}

func (s *store) close() error {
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

// blobWriter appends to a blob.
type blobWriter struct {
	store *store
	blob  *blob
}

func (w blobWriter) Write(b []byte) (int, error) {
	w.store.add(w.blob, b)
	return len(b), w.store.err
}
