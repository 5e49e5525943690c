// Package safefile writes files that appear whole or not at all.
package safefile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
)

// Prefix begins the name of every file that is still being written.
const Prefix = ".seqtap-"

var pending sync.Map // of paths

// Track has [Abandon] remove a temporary file or folder, until the function returned is called.
func Track(path string) (done func()) {
	pending.Store(path, nil)
	return func() { pending.Delete(path) }
}

// Abandon removes the files being written, as a process should before a signal ends it.
func Abandon() {
	for path := range pending.Range {
		_ = os.RemoveAll(path.(string))
	}
}

// TempName returns a name that no other writer uses.
func TempName() string { return Prefix + strings.ToLower(rand.Text()[:12]) }

// Failure names the file that the user knows, and not the temporary one.
func Failure(name string, err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("%s could not be written: %w", name, err)
}

// ClosedPipe reports whether the reader of a pipe has gone.
func ClosedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}

// target follows links. A device or a pipe cannot be replaced, so it is written in place.
func target(name string) (path string, old fs.FileInfo, inPlace bool) {
	old, err := os.Stat(name)
	if err != nil {
		return name, nil, false
	}
	if path, err = filepath.EvalSymlinks(name); err != nil || strings.HasPrefix(name, "/dev/std") || strings.HasPrefix(name, "/dev/fd/") {
		return name, old, true
	}
	return path, old, !old.Mode().IsRegular()
}

// Check finds out whether Write can succeed, before the long work that it would save.
func Check(name string) error {
	path, old, inPlace := target(name)
	switch {
	case old != nil && old.IsDir():
		return Failure(name, errors.New("it is a folder"))
	case inPlace:
		return nil
	}
	temp := filepath.Join(filepath.Dir(path), TempName())
	if err := os.WriteFile(temp, nil, 0o600); err != nil {
		return Failure(name, err)
	}
	return os.Remove(temp)
}

// Write replaces a file with what write gives. If anything fails, the old file stays.
func Write(name string, write func(io.Writer) error) error { return replace(name, write, true) }

// WriteCache is Write for a file that has a checksum and can be made again, so it need not wait for the disk.
func WriteCache(name string, write func(io.Writer) error) error { return replace(name, write, false) }

func replace(name string, write func(io.Writer) error, durable bool) error {
	path, old, inPlace := target(name)
	temp, flags := filepath.Join(filepath.Dir(path), TempName()), os.O_CREATE|os.O_EXCL
	if inPlace {
		temp, flags = path, os.O_APPEND
	} else {
		defer Track(temp)()
		defer func() { _ = os.Remove(temp) }() // it is gone if all went well
	}
	f, err := os.OpenFile(temp, os.O_WRONLY|flags, 0o666)
	if err != nil {
		return Failure(name, err)
	}
	if old != nil && !inPlace {
		_ = f.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	out := bufio.NewWriterSize(f, 64<<10)
	writeErr := write(out)
	if err = out.Flush(); err == nil && writeErr == nil && !inPlace && durable {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		return Failure(name, err)
	}
	if writeErr != nil || inPlace {
		return writeErr
	}
	return Failure(name, os.Rename(temp, path))
}

// Scratch is a temporary file that is written once and then read.
type Scratch struct {
	*os.File
	done func()
}

// NewScratch makes one in the system's temporary folder.
func NewScratch() (*Scratch, error) {
	f, err := os.CreateTemp("", "seqtap-")
	if err != nil {
		return nil, err
	}
	return &Scratch{f, Track(f.Name())}, nil
}

// Reader reads from the start.
func (s *Scratch) Reader() io.Reader { return io.NewSectionReader(s.File, 0, 1<<62) }

// Close removes the file.
func (s *Scratch) Close() error {
	defer s.done()
	return errors.Join(s.File.Close(), os.Remove(s.Name()))
}
