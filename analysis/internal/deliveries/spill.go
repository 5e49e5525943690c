package deliveries

import (
	"errors"
	"fmt"
	"os"
)

// spillFile is the temporary file for the pages that do not fit in memory. It is made when the first bytes are flushed.
// The zero value is ready to use.
type spillFile struct {
	file    *os.File
	hasName bool  // the file could not be removed while open, as on Windows
	err     error // the first failure

	size      int64   // of all pages, in use or free
	freePages []int64 // their offsets

	unwritten, readAhead extent
	lastRead             int64 // its offset
}

// extent is a run of the file's bytes in memory.
type extent struct {
	offset int64
	bytes  []byte
}

func (e *extent) end() int64 { return e.offset + int64(len(e.bytes)) }

func (e *extent) contains(offset int64, size int) bool {
	return e.offset <= offset && offset+int64(size) <= e.end()
}

// allocatePage returns the offset of a page that is not in use.
func (f *spillFile) allocatePage() (offset int64) {
	if last := len(f.freePages) - 1; last >= 0 {
		offset = f.freePages[last]
		f.freePages = f.freePages[:last]
		return offset
	}
	offset = f.size
	f.size += pageSize
	return offset
}

func (f *spillFile) freePage(offset int64) { f.freePages = append(f.freePages, offset) }

// write gathers consecutive bytes into one system call.
func (f *spillFile) write(offset int64, data []byte) {
	if offset != f.unwritten.end() || len(f.unwritten.bytes) >= bufferSize {
		f.flush()
		f.unwritten.offset = offset
	}
	f.unwritten.bytes = append(f.unwritten.bytes, data...)
}

func (f *spillFile) flush() {
	if len(f.unwritten.bytes) == 0 {
		return
	}
	if f.file == nil && f.err == nil {
		f.create()
	}
	if f.file != nil {
		_, err := f.file.WriteAt(f.unwritten.bytes, f.unwritten.offset)
		f.fail(err)
	}
	f.unwritten = extent{offset: f.unwritten.end(), bytes: f.unwritten.bytes[:0]}
	f.readAhead.bytes = f.readAhead.bytes[:0] // they may be stale
}

// create removes the file's name at once, so that even a kill leaves nothing behind.
func (f *spillFile) create() {
	file, err := os.CreateTemp("", "seqtap-symbols-")
	if err != nil {
		f.fail(err)
		return
	}
	f.file = file
	f.hasName = os.Remove(file.Name()) != nil
}

// read fills out. It reads ahead only while reads are in order, since otherwise most of that would be wasted.
func (f *spillFile) read(offset int64, out []byte) {
	f.flush()
	if f.err != nil {
		return
	}
	if !f.readAhead.contains(offset, len(out)) {
		size := len(out)
		if isInOrder := f.lastRead <= offset && offset < f.lastRead+pageSize; isInOrder {
			size = bufferSize
		}
		buffer := resize(f.readAhead.bytes, size)
		n, err := f.file.ReadAt(buffer, offset)
		f.readAhead = extent{offset: offset, bytes: buffer[:n]}
		if n < len(out) {
			f.fail(err)
			return
		}
	}
	copy(out, f.readAhead.bytes[offset-f.readAhead.offset:])
	f.lastRead = offset
}

// fail keeps the first failure. err may be nil.
func (f *spillFile) fail(err error) {
	if f.err == nil && err != nil {
		f.err = fmt.Errorf("the temporary file for symbols failed: %w; free some space, or set TMPDIR to another folder", err)
	}
}

func (f *spillFile) close() error {
	if f.file == nil {
		return nil
	}
	err := f.file.Close()
	if f.hasName {
		err = errors.Join(err, os.Remove(f.file.Name()))
	}
	f.file = nil
	return err
}
