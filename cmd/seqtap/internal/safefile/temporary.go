package safefile

import (
	"crypto/rand"
	"errors"
	"io"
	"math"
	"os"
	"strings"
	"sync"
)

// Prefix begins the name of every file that is still being written.
const Prefix = ".seqtap-"

// randomLetters of base 32 hold 60 bits, so writers that share a folder need not agree on their names.
const randomLetters = 12

// TempName returns a name that no other writer uses.
func TempName() string {
	return Prefix + strings.ToLower(rand.Text()[:randomLetters])
}

// tracked has the paths of the temporary files and folders as its keys.
var tracked sync.Map

// Track has [Abandon] remove a temporary file or folder, until the function returned is called.
func Track(path string) (untrack func()) {
	tracked.Store(path, nil)
	return func() { tracked.Delete(path) }
}

// Abandon removes the files being written, as a process should before a signal ends it.
func Abandon() {
	for path := range tracked.Range {
		_ = os.RemoveAll(path.(string)) // The process is ending, and can do nothing about a failure.
	}
}

// Scratch is a temporary file that is written once and then read.
type Scratch struct {
	file    *os.File
	untrack func()
}

// NewScratch makes one in the system's temporary folder.
func NewScratch() (*Scratch, error) {
	f, err := os.CreateTemp("", "seqtap-")
	if err != nil {
		return nil, err
	}
	return &Scratch{file: f, untrack: Track(f.Name())}, nil
}

// Write appends to the file.
func (s *Scratch) Write(b []byte) (int, error) { return s.file.Write(b) }

// Reader returns a new reader of the whole file.
func (s *Scratch) Reader() io.Reader { return io.NewSectionReader(s.file, 0, math.MaxInt64) }

// Close removes the file.
func (s *Scratch) Close() error {
	defer s.untrack()
	closeErr := s.file.Close()
	return errors.Join(closeErr, os.Remove(s.file.Name()))
}
