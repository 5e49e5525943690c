package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

// Folder is a capture point, if any of its files is a capture.
type Folder struct {
	Name  string // as the user knows it
	Files []*File

	realPath     string
	specialFiles int // pipes, devices and the like, which are not among Files
}

// File may be a capture. After [Store.Build], one that is has either a Digest or an Err.
type File struct {
	analysis.PointFile

	folder     *Folder
	size       int64
	modified   int64 // nanoseconds since 1970
	notCapture bool  // set by Store.Plan
}

// absolutePath is the same however the file's folder was reached. A link to a file keeps its own name.
func (f *File) absolutePath() string {
	return filepath.Join(f.folder.realPath, filepath.Base(f.Name))
}

// Walk lists the files under the paths given, following links. It leaves out folders of digests, unless they are named.
func Walk(paths []string) ([]*Folder, error) {
	w := &walker{folders: map[string]*Folder{}, seenFolders: map[string]bool{}, seenFiles: map[string]bool{}}
	// A folder keeps the first name under which it is found, so the order of the arguments must not matter.
	for _, path := range slices.SortedFunc(slices.Values(paths), capture.CompareNames) {
		if err := w.addArgument(path); err != nil {
			return nil, fmt.Errorf("%s: %w", path, withoutPath(err))
		}
	}
	byName := func(a, b *Folder) int { return capture.CompareNames(a.Name, b.Name) }
	return slices.SortedFunc(maps.Values(w.folders), byName), nil
}

// walker keys its maps by paths without links, so that nothing is taken twice and a loop of links ends.
type walker struct {
	folders     map[string]*Folder
	seenFolders map[string]bool // those whose entries have been read
	seenFiles   map[string]bool
}

func (w *walker) addArgument(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if info.IsDir() {
		return w.addFolder(filepath.Clean(path))
	}
	w.addFile(w.folder(filepath.Dir(path)), filepath.Clean(path), info)
	return nil
}

// folder returns the one Folder for all names of a directory.
func (w *walker) folder(name string) *Folder {
	path := realPath(name)
	if w.folders[path] == nil {
		w.folders[path] = &Folder{Name: name, realPath: path}
	}
	return w.folders[path]
}

// addFolder fails only if dir itself cannot be read. An entry that cannot be read becomes a File with an Err.
func (w *walker) addFolder(dir string) error {
	folder := w.folder(dir)
	if w.seenFolders[folder.realPath] {
		return nil
	}
	w.seenFolders[folder.realPath] = true
	entries, readErr := os.ReadDir(dir)
	for _, entry := range entries {
		name := filepath.Join(dir, entry.Name())
		err := w.addEntry(folder, name)
		if err == nil || deletedMeanwhile(entry, err) {
			continue
		}
		unreadable := analysis.PointFile{Name: name, Err: withoutPath(err)}
		folder.Files = append(folder.Files, &File{PointFile: unreadable, folder: folder})
	}
	return readErr
}

// deletedMeanwhile tells a file that was rotated away after the listing from a link that leads nowhere.
func deletedMeanwhile(entry fs.DirEntry, err error) bool {
	isLink := entry.Type()&fs.ModeSymlink != 0
	return errors.Is(err, fs.ErrNotExist) && !isLink
}

func (w *walker) addEntry(folder *Folder, name string) error {
	info, err := os.Stat(name)
	if err != nil {
		return err
	}
	if isWorkingFile(filepath.Base(name)) {
		return nil
	}
	if !info.IsDir() {
		w.addFile(folder, name, info)
		return nil
	}
	if isStore(name) {
		return nil
	}
	return w.addFolder(name)
}

// isWorkingFile reports whether seqtap keeps a file or folder of this name for its own use.
func isWorkingFile(baseName string) bool {
	return strings.HasPrefix(baseName, safefile.Prefix) || baseName == memoName
}

func (w *walker) addFile(folder *Folder, name string, info fs.FileInfo) {
	f := &File{PointFile: analysis.PointFile{Name: name}, folder: folder, size: info.Size(), modified: info.ModTime().UnixNano()}
	path := f.absolutePath()
	if w.seenFiles[path] {
		return
	}
	w.seenFiles[path] = true
	if !info.Mode().IsRegular() {
		folder.specialFiles++
		return
	}
	folder.Files = append(folder.Files, f)
}

// realPath makes a path absolute and resolves its links, as far as it can.
func realPath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

// withoutPath takes the path out of an error, so that the caller can name the file as the user knows it.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
