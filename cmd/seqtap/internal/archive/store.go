package archive

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

const (
	// storeMarker is the name of an empty file in each store.
	// It keeps the digests from being counted beside their captures, if they lie among them.
	storeMarker = safefile.Prefix + "digests"
	// maxNameBytes leaves room for a suffix within the 255 bytes that common file systems allow a name.
	maxNameBytes = 200
	// shortHashBytes trades the length of names against the chance that two are alike. Kept digests depend on it.
	shortHashBytes = 6
)

// Store is a folder of digests. It has a subfolder for each capture point, and in that a file for each capture.
type Store struct {
	Dir      string
	Decoding analysis.Decoding
	// Shard, from 0, chooses one of Shards shares of the captures. If Shards is 0, all are taken.
	Shard, Shards int
	Notice        func(format string, args ...any)
}

func isStore(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, storeMarker))
	return err == nil
}

// Open makes and marks the folder. Since [Walk] leaves a marked folder out, it refuses one that may hold captures.
func (s *Store) Open(archivePaths []string) error {
	if s.isPartOf(archivePaths) {
		return fmt.Errorf("%s is part of the archive; give --digests a folder of its own", s.Dir)
	}
	if isStore(s.Dir) {
		return nil
	}
	if err := os.MkdirAll(s.Dir, 0o777); err != nil {
		return safefile.WriteError(s.Dir, err)
	}
	return safefile.WriteError(s.Dir, os.WriteFile(filepath.Join(s.Dir, storeMarker), nil, 0o666))
}

// isPartOf reports whether the folder is one of the paths, or lies under one and holds something other than digests.
func (s *Store) isPartOf(archivePaths []string) bool {
	dir := realPath(s.Dir)
	isSame := func(path string) bool { return dir == realPath(path) }
	if slices.ContainsFunc(archivePaths, isSame) {
		return true
	}
	if isStore(s.Dir) {
		return false
	}
	isParent := func(path string) bool { return strings.HasPrefix(dir, realPath(path)+string(filepath.Separator)) }
	entries, _ := os.ReadDir(s.Dir) // It need not exist yet, and Open reports any other failure.
	return len(entries) > 0 && slices.ContainsFunc(archivePaths, isParent)
}

// pointDir has the hash of the whole path in its name, so that two capture points never share one.
func (s *Store) pointDir(folder *Folder) string {
	name := strings.Trim(filepath.Base(folder.realPath), `./\:`)
	return filepath.Join(s.Dir, shortenName(name)+"-"+shortHash(folder.realPath))
}

func (s *Store) digestPath(f *File) string {
	return filepath.Join(s.pointDir(f.folder), shortenName(filepath.Base(f.Name))+".digest")
}

func (s *Store) memoPath(folder *Folder) string {
	return filepath.Join(s.pointDir(folder), memoName)
}

func shortenName(name string) string {
	if len(name) > maxNameBytes {
		return shortHash(name)
	}
	return name
}

func shortHash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:shortHashBytes])
}
