// Package safefile writes files that appear whole or not at all.
//
// It owns the names of seqtap's temporary files, and the process-wide list of those that exist,
// so that an interrupt can remove them. It knows nothing of what the files hold, and imports no other part of seqtap.
package safefile

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// bufferBytes trades memory for fewer system calls.
const bufferBytes = 64 << 10

// Write replaces a file with what write gives. If anything fails, the old file stays.
// A device or a pipe cannot be replaced, so it is written in place.
func Write(name string, write func(io.Writer) error) error {
	return replace(name, write, syncToDisk)
}

// WriteCache is Write for a file that has a checksum and can be made again, so it need not wait for the disk.
func WriteCache(name string, write func(io.Writer) error) error {
	return replace(name, write, skipSync)
}

// Check finds out whether Write can create its file, so that a run fails before its long work and not after it.
func Check(name string) error {
	t := findTarget(name)
	if t.existing != nil && t.existing.IsDir() {
		return WriteError(name, errors.New("it is a folder"))
	}
	if t.inPlace {
		return nil
	}
	temp := t.tempPath()
	if err := os.WriteFile(temp, nil, 0o600); err != nil {
		return WriteError(name, err)
	}
	return os.Remove(temp)
}

// target is where the bytes for a name go.
type target struct {
	path     string      // with links followed, so that a link stays a link
	existing fs.FileInfo // nil if there is no such file yet
	inPlace  bool        // it cannot be replaced by a rename
}

func findTarget(name string) target {
	existing, err := os.Stat(name)
	if err != nil {
		return target{path: name}
	}
	path, err := filepath.EvalSymlinks(name)
	if err != nil || namesDescriptor(name) {
		return target{path: name, existing: existing, inPlace: true}
	}
	return target{path: path, existing: existing, inPlace: !existing.Mode().IsRegular()}
}

// namesDescriptor reports whether a name such as /dev/stdout stands for a descriptor that is already open.
// Even if that leads to a regular file, a rename would leave the descriptor on the old one.
func namesDescriptor(name string) bool {
	return strings.HasPrefix(name, "/dev/std") || strings.HasPrefix(name, "/dev/fd/")
}

// tempPath returns a new name in the target's folder, because a rename cannot cross file systems.
func (t target) tempPath() string {
	return filepath.Join(filepath.Dir(t.path), TempName())
}

// syncMode says whether a write waits until the disk has the bytes.
type syncMode int

const (
	skipSync syncMode = iota
	syncToDisk
)

func replace(name string, write func(io.Writer) error, mode syncMode) error {
	t := findTarget(name)
	if t.inPlace {
		return writeInPlace(name, t.path, write)
	}
	temp := t.tempPath()
	untrack := Track(temp)
	defer untrack()
	defer func() { _ = os.Remove(temp) }() // After the rename there is nothing to remove.

	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return WriteError(name, err)
	}
	if t.existing != nil {
		_ = f.Chmod(t.existing.Mode().Perm()) // Some file systems have no modes.
	}
	if err := writeAndClose(name, f, write, mode); err != nil {
		return err
	}
	return WriteError(name, os.Rename(temp, t.path))
}

func writeInPlace(name, path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0o666)
	if err != nil {
		return WriteError(name, err)
	}
	return writeAndClose(name, f, write, skipSync)
}

// writeAndClose prefers the file's own error to that of write, which may only be repeating it without the name.
func writeAndClose(name string, f *os.File, write func(io.Writer) error, mode syncMode) error {
	out := bufio.NewWriterSize(f, bufferBytes)
	writeErr := write(out)
	fileErr := out.Flush()
	if mode == syncToDisk && writeErr == nil && fileErr == nil {
		fileErr = f.Sync()
	}
	if err := errors.Join(fileErr, f.Close()); err != nil {
		return WriteError(name, err)
	}
	return writeErr
}
