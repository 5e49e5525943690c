package report

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// newSpool returns a spool whose temporary folder is dir.
func newSpool(t *testing.T, dir string) *spool {
	t.Setenv("TMPDIR", dir)
	t.Setenv("TMP", dir)
	s := &spool{}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// checkSorts adds records with many equal keys. The data of each holds its key and its arrival, and so sorts as it should.
func checkSorts(t *testing.T, s *spool, records int) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 1))
	var want, got []string
	for arrival := range records {
		key := sortKey{order: random.Int64N(3000), point: []string{"", "a", "bc"}[random.IntN(3)]}
		data := fmt.Sprintf("%04d %s %05d %s", key.order, key.point, arrival, strings.Repeat("x", random.IntN(400)))
		want = append(want, data)
		s.add(key, []byte(data))
	}
	slices.Sort(want)
	if err := s.each(func(data []byte) { got = append(got, string(data)) }); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(want, got) {
		t.Errorf("the %d records came back as %d, or in another order", len(want), len(got))
	}
}

func TestASmallSpoolNeedsNoFile(t *testing.T) {
	s := newSpool(t, t.TempDir())
	checkSorts(t, s, 500)
	if s.file != nil {
		t.Error("a file was made")
	}
}

func TestALargeSpoolMergesItsBatchesAndLeavesNoFile(t *testing.T) {
	dir := t.TempDir()
	s := newSpool(t, dir)
	checkSorts(t, s, 20_000)
	if s.file == nil || len(s.file.batches) < 3 {
		t.Fatal("too few batches were written to test the merge")
	}
	equal(t, nil, s.Close())
	left, err := os.ReadDir(dir)
	equal(t, nil, err)
	equal(t, 0, len(left))
}

func TestASpoolWithoutAFolderSortsInMemory(t *testing.T) {
	checkSorts(t, newSpool(t, filepath.Join(t.TempDir(), "missing")), 20_000)
}

func TestASpoolWithoutAFolderFailsPastItsLargestBatch(t *testing.T) {
	s := newSpool(t, filepath.Join(t.TempDir(), "missing"))
	data := make([]byte, minBatchSize)
	for range maxBatchSize/minBatchSize + 1 {
		s.add(sortKey{}, data)
	}
	err := s.each(func([]byte) { t.Error("a part of the records was given") })
	if !errors.Is(err, os.ErrNotExist) || !strings.Contains(err.Error(), "set TMPDIR") {
		t.Errorf("got %v", err)
	}
}

func TestASpoolReportsAFailedWrite(t *testing.T) {
	s := newSpool(t, t.TempDir())
	s.add(sortKey{}, make([]byte, minBatchSize))
	equal(t, nil, s.file.file.Close())
	s.add(sortKey{}, []byte("more"))
	if err := s.each(func([]byte) { t.Error("a part of the records was given") }); !errors.Is(err, os.ErrClosed) {
		t.Errorf("got %v", err)
	}
}
