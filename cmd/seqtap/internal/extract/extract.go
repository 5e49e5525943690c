// Package extract writes the files that deliveries carried into a folder.
//
// It owns the choice of each file's final name. Names come from the network, so it reaches the disk only through an
// [os.Root] of that folder, and never replaces a file. It knows nothing of the protocols that carried the files.
package extract

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

// Folder is a [result.Extractor]. One goroutine at a time may use it and its files.
type Folder struct {
	root       *os.Root
	notice     func(format string, args ...any)
	lastNumber map[string]int // the highest number given to each name that has over maxCompared files
	committed  int
}

// Open makes the folder if it is not there. notice is told of each name that had to change.
func Open(dir string, notice func(format string, args ...any)) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, safefile.WriteError(dir, err)
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, safefile.WriteError(dir, err)
	}
	return &Folder{root: root, notice: notice, lastNumber: map[string]int{}}, nil
}

// Close says how many files were written.
func (d *Folder) Close() error {
	d.notice("files extracted to %s: %d", d.root.Name(), d.committed)
	return d.root.Close()
}

// Create implements [result.Extractor].
func (d *Folder) Create() (result.File, error) {
	name := safefile.TempName()
	file, err := d.root.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, safefile.WriteError(d.root.Name(), err)
	}
	untrack := safefile.Track(filepath.Join(d.root.Name(), name))
	return &tempFile{folder: d, file: file, name: name, untrack: untrack}, nil
}

// tempFile is a [result.File]. It has a hidden name until it is committed.
type tempFile struct {
	folder  *Folder
	file    *os.File
	name    string
	untrack func()
}

func (f *tempFile) WriteAt(b []byte, offset int64) (int, error) {
	n, err := f.file.WriteAt(b, offset)
	if err != nil {
		return n, safefile.WriteError("a file in "+f.folder.root.Name(), err)
	}
	return n, nil
}

// Discard ignores errors, since Commit calls it on a file that is closed and may have been renamed.
func (f *tempFile) Discard() {
	_ = f.file.Close()
	_ = f.folder.root.Remove(f.name)
	f.untrack()
}

func (f *tempFile) Commit(name string, size int64) (string, error) {
	defer f.Discard()
	finalName, err := f.closeAndPlace(name, size)
	if err != nil {
		return "", safefile.WriteError(filepath.Join(f.folder.root.Name(), name), err)
	}
	f.folder.committed++
	if finalName != name {
		f.folder.notice("%s is taken or cannot be made, so the object was written as %s", name, finalName)
	}
	return finalName, nil
}

func (f *tempFile) closeAndPlace(name string, size int64) (finalName string, err error) {
	truncateErr := f.file.Truncate(size)
	if err := errors.Join(truncateErr, f.file.Close()); err != nil {
		return "", err
	}
	return f.folder.place(f.name, name, size)
}
