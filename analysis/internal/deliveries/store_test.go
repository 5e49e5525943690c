package deliveries

import (
	"bytes"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
)

// newTestStore returns a store whose temporary file goes into a folder.
func newTestStore(t *testing.T, folder string, memory int64) *store {
	t.Setenv("TMPDIR", folder)
	t.Setenv("TMP", folder) // for Windows
	return &store{limits: trackertest.NewRecorder().Limits(map[limits.Limit]int64{limits.SymbolMemory: memory})}
}

func TestStoreGivesBackWhatItWasGiven(t *testing.T) {
	for name, tc := range map[string]struct {
		memory int64
		spills bool
	}{"in memory": {1 << 30, false}, "partly in the file": {4 * pageSize, true}, "all in the file": {1, true}} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			s := newTestStore(t, folder, tc.memory)
			source := rand.NewChaCha8([32]byte{})
			rng := rand.New(source)
			var blobs [3]blob
			var want [3][]byte
			for step := range 600 {
				i := rng.IntN(len(blobs))
				if rng.IntN(60) == 0 {
					s.release(&blobs[i])
					want[i] = nil
				}
				data := make([]byte, 1+rng.IntN(1<<rng.IntN(18)))
				_, _ = source.Read(data)
				trackertest.Equal(t, "offset", int64(len(want[i])), s.append(&blobs[i], data))
				want[i] = append(want[i], data...)

				offset := rng.IntN(len(want[i]))
				got := make([]byte, rng.IntN(len(want[i])-offset+1))
				s.read(&blobs[i], int64(offset), got)
				if !bytes.Equal(got, want[i][offset:][:len(got)]) {
					t.Fatalf("step %d read other bytes", step)
				}
				if s.memory > tc.memory {
					t.Fatalf("step %d takes %d bytes of memory", step, s.memory)
				}
			}
			trackertest.Equal(t, "has a file", tc.spills, s.file.file != nil)
			for i := range blobs {
				s.release(&blobs[i])
			}
			trackertest.Equal(t, "memory in use", int64(0), s.memory)
			trackertest.Equal(t, "free bytes of the file", s.file.size, int64(len(s.file.freePages))*pageSize)
			err := errors.Join(s.err(), s.close())
			if left, _ := os.ReadDir(folder); err != nil || len(left) > 0 {
				t.Errorf("got %v, and files %v", err, left)
			}
		})
	}
}

func TestStoreReusesTheFilesPages(t *testing.T) {
	s := newTestStore(t, t.TempDir(), 1)
	for range 5 {
		var b blob
		s.append(&b, make([]byte, 2*pageSize+1))
		s.release(&b)
	}
	trackertest.Equal(t, "size of the file", int64(3*pageSize), s.file.size)
	if err := s.close(); err != nil {
		t.Error(err)
	}
}

func TestStoreReportsAFileThatCannotBeMade(t *testing.T) {
	s := newTestStore(t, filepath.Join(t.TempDir(), "absent"), 1)
	var b blob
	s.append(&b, []byte("symbol"))
	s.read(&b, 0, make([]byte, 6))
	if !errors.Is(s.err(), fs.ErrNotExist) {
		t.Errorf("got %v", s.err())
	}
}
