// Package archive takes folders of captures to a report: it finds the files, has their digests made,
// analyses each folder, and joins the results.
package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

// Folder is a capture point.
type Folder struct {
	Name    string
	Files   []*File
	skipped int
	path    string // absolute
}

// File may be a capture.
type File struct {
	analysis.PointFile
	folder  *Folder
	size    int64
	changed int64
	foreign bool // it proved to be no capture
}

type walker struct {
	folders map[string]*Folder // by real path
	listed  map[string]bool
	files   map[string]bool
}

// Walk lists the files under the paths given, following links. It leaves out folders of digests, unless they are named.
func Walk(paths []string) (folders []*Folder, err error) {
	w := &walker{folders: map[string]*Folder{}, listed: map[string]bool{}, files: map[string]bool{}}
	for _, path := range slices.SortedFunc(slices.Values(paths), capture.CompareNames) {
		info, err := os.Stat(path)
		if err == nil && info.IsDir() {
			err = w.list(filepath.Clean(path))
		} else if err == nil {
			w.add(w.folder(filepath.Dir(path)), filepath.Clean(path), info)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, cause(err))
		}
	}
	for _, f := range w.folders {
		folders = append(folders, f)
	}
	slices.SortFunc(folders, func(a, b *Folder) int { return capture.CompareNames(a.Name, b.Name) })
	return folders, nil
}

func realPath(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

// cause leaves out the path, which the caller names as the user knows it.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

func (w *walker) folder(name string) *Folder {
	path := realPath(name)
	if w.folders[path] == nil {
		w.folders[path] = &Folder{Name: name, path: path}
	}
	return w.folders[path]
}

func (w *walker) list(dir string) error {
	folder := w.folder(dir)
	if w.listed[folder.path] {
		return nil
	}
	w.listed[folder.path] = true
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		name := filepath.Join(dir, e.Name())
		info, err := os.Stat(name)
		switch {
		case strings.HasPrefix(e.Name(), safefile.Prefix), e.Name() == memoName:
		case err == nil && info.IsDir() && !isStore(name):
			err = w.list(name)
		case err == nil && !info.IsDir():
			w.add(folder, name, info)
		}
		// A file may be rotated away meanwhile.
		if err != nil && (!errors.Is(err, fs.ErrNotExist) || e.Type()&fs.ModeSymlink != 0) {
			folder.Files = append(folder.Files, &File{PointFile: analysis.PointFile{Name: name, Err: cause(err)}, folder: folder})
		}
	}
	return err
}

func (w *walker) add(folder *Folder, name string, info fs.FileInfo) {
	f := &File{PointFile: analysis.PointFile{Name: name}, folder: folder, size: info.Size(), changed: info.ModTime().UnixNano()}
	switch {
	case w.files[f.path()]:
	case info.Mode().IsRegular():
		folder.Files = append(folder.Files, f)
	default:
		folder.skipped++
	}
	w.files[f.path()] = true
}

func (f *File) path() string { return filepath.Join(f.folder.path, filepath.Base(f.Name)) }
