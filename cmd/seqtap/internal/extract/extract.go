// Package extract writes delivered files into a folder, which nothing can leave.
package extract

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

const (
	maxFlatName = 200
	// maxCompared is how many files of one name are checked for being the same file again.
	maxCompared   = 8
	maxRemembered = 1 << 16
)

// Folder is a result.Extractor.
type Folder struct {
	root    *os.Root
	notice  func(format string, args ...any)
	last    map[string]int // the highest number given to a name
	written int
}

// Open makes the folder if it is not there. notice is told of each name that had to change.
func Open(dir string, notice func(format string, args ...any)) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, safefile.Failure(dir, err)
	}
	root, err := os.OpenRoot(dir)
	return &Folder{root: root, notice: notice, last: map[string]int{}}, safefile.Failure(dir, err)
}

// Close says how many files were written.
func (d *Folder) Close() error {
	d.notice("files extracted to %s: %d", d.root.Name(), d.written)
	return d.root.Close()
}

// Create implements result.Extractor.
func (d *Folder) Create() (result.File, error) {
	temp := safefile.TempName()
	f, err := d.root.OpenFile(temp, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, safefile.Failure(d.root.Name(), err)
	}
	return &file{d, f, temp, safefile.Track(filepath.Join(d.root.Name(), temp))}, nil
}

type file struct {
	*Folder
	file *os.File
	temp string
	done func()
}

func (f *file) WriteAt(b []byte, at int64) (int, error) {
	n, err := f.file.WriteAt(b, at)
	return n, safefile.Failure("a file in "+f.root.Name(), err)
}

func (f *file) Discard() {
	_ = f.file.Close()
	_ = f.root.Remove(f.temp)
	f.done()
}

func (f *file) Commit(name string, size int64) (string, error) {
	defer f.Discard()
	got, err := name, errors.Join(f.file.Truncate(size), f.file.Close())
	if err == nil {
		got, err = f.place(name, size)
	}
	if err != nil {
		return "", safefile.Failure(filepath.Join(f.root.Name(), name), err)
	}
	if f.written++; got != name {
		f.notice("%s is taken or cannot be made, so the object was written as %s", name, got)
	}
	return got, nil
}

// place never replaces a file. One with the same bytes already is the object, as after an earlier run.
func (f *file) place(name string, size int64) (string, error) {
	if f.root.MkdirAll(path.Dir(name), 0o777) != nil { // a file or a link to elsewhere stands in the way
		name = strings.ReplaceAll(name, "/", "_")
		name = strings.ToValidUTF8(name[max(0, len(name)-maxFlatName):], "")
	}
	for n := 1; ; n++ {
		if n > maxCompared {
			n = max(n, f.last[name]+1)
		}
		candidate, extension := name, path.Ext(name)
		if n > 1 {
			candidate = strings.TrimSuffix(name, extension) + "~" + strconv.Itoa(n) + extension
		}
		there, err := f.root.Lstat(candidate)
		if errors.Is(err, fs.ErrNotExist) {
			// A link fails if the name was taken meanwhile; not every file system has links.
			if err = f.root.Link(f.temp, candidate); errors.Is(err, fs.ErrExist) {
				continue
			} else if err != nil {
				err = f.root.Rename(f.temp, candidate)
			}
			if n > maxCompared && len(f.last) < maxRemembered {
				f.last[name] = n
			}
			return candidate, err
		}
		if err != nil || there.Mode().IsRegular() && there.Size() == size && f.equals(candidate) {
			return candidate, err
		}
	}
}

func (f *file) equals(name string) bool {
	var files [2]*os.File
	for i, n := range [...]string{f.temp, name} {
		var err error
		if files[i], err = f.root.Open(n); err != nil {
			return false
		}
		defer func() { _ = files[i].Close() }()
	}
	for a, b := make([]byte, 64<<10), make([]byte, 64<<10); ; {
		n, err := io.ReadFull(files[0], a)
		if m, _ := io.ReadFull(files[1], b); !bytes.Equal(a[:n], b[:m]) {
			return false
		}
		if err != nil {
			return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		}
	}
}
