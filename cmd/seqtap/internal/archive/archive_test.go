package archive

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/seqtap/seqtap/testdata/craft"
)

// This file has what the package's tests share.

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func checkEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// rtpCapture has one stream, always between the same addresses, which begins so long after craft.Start.
func rtpCapture(start time.Duration, numbers ...int) []byte {
	c := &craft.Capture{Now: start}
	c.Stream("192.0.2.1:4000", "192.0.2.2:6000", 1, numbers...)
	return c.Pcap()
}

// inNewFolder writes files into a new folder, and makes that the working directory.
func inNewFolder(t *testing.T, files map[string][]byte) {
	t.Chdir(t.TempDir())
	for name, data := range files {
		must(t, os.MkdirAll(filepath.Dir(name), 0o777))
		must(t, os.WriteFile(name, data, 0o666))
	}
}

// testStore is a Store that keeps its notices.
type testStore struct {
	Store
	mutex   sync.Mutex
	notices []string
}

func newTestStore(t *testing.T) *testStore {
	s := &testStore{}
	s.Store = Store{Dir: t.TempDir(), Notice: s.notice}
	return s
}

func (s *testStore) notice(format string, args ...any) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.notices = append(s.notices, fmt.Sprintf(format, args...))
}

// plan walks the folder "taps".
func (s *testStore) plan(t *testing.T) ([]*Folder, []*Job) {
	t.Helper()
	folders, err := Walk([]string{"taps"})
	must(t, err)
	jobs, _, err := s.Plan(t.Context(), folders)
	must(t, err)
	return folders, jobs
}

// update makes the digests of the folder "taps" on this machine.
func (s *testStore) update(t *testing.T) ([]*Folder, []*Job) {
	t.Helper()
	folders, jobs := s.plan(t)
	must(t, s.Build(t.Context(), jobs, Local, new(atomic.Int64)))
	return folders, jobs
}

func namesOf(jobs []*Job) (names []string) {
	for _, j := range jobs {
		names = append(names, filepath.ToSlash(j.file.Name))
	}
	return names
}

func sorted(names []string) []string { return slices.Sorted(slices.Values(names)) }

// states says what is known of each file.
func states(folders []*Folder) map[string]string {
	byName := map[string]string{}
	for _, folder := range folders {
		for _, f := range folder.Files {
			byName[filepath.ToSlash(f.Name)] = stateOf(f)
		}
	}
	return byName
}

func stateOf(f *File) string {
	switch {
	case f.Digest != nil:
		return fmt.Sprintf("%d packets", f.Digest.Packets())
	case f.Err != nil:
		return "unreadable"
	case f.notCapture:
		return "no capture"
	default:
		return "listed"
	}
}
