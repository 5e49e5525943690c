package extract

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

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

// fixture is a Folder at parent/out, so that a test also sees any file that lands beside it.
type fixture struct {
	t       *testing.T
	parent  string
	folder  *Folder
	notices []string
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{t: t, parent: t.TempDir()}
	notice := func(format string, args ...any) { f.notices = append(f.notices, fmt.Sprintf(format, args...)) }
	folder, err := Open(filepath.Join(f.parent, "out"), notice)
	must(t, err)
	f.folder = folder
	t.Cleanup(func() { _ = folder.Close() })
	return f
}

// extract returns the name that the object got.
func (f *fixture) extract(name, content string) string {
	f.t.Helper()
	file, err := f.folder.Create()
	must(f.t, err)
	_, err = file.WriteAt([]byte(content), 0)
	must(f.t, err)
	finalName, err := file.Commit(name, int64(len(content)))
	must(f.t, err)
	return finalName
}

// files returns the contents of all regular files under the parent.
func (f *fixture) files() map[string]string {
	f.t.Helper()
	files := map[string]string{}
	parent := os.DirFS(f.parent)
	must(f.t, fs.WalkDir(parent, ".", func(path string, e fs.DirEntry, err error) error {
		if err != nil || !e.Type().IsRegular() {
			return err
		}
		data, err := fs.ReadFile(parent, path)
		files[path] = string(data)
		return err
	}))
	return files
}

func TestCommitGivesTheNameAndTheSize(t *testing.T) {
	f := newFixture(t)
	file, err := f.folder.Create()
	must(t, err)
	for offset, symbol := range map[int64]string{4: "efgh", 0: "abcd"} {
		_, err := file.WriteAt([]byte(symbol), offset)
		must(t, err)
	}
	name, err := file.Commit("example.com/a/b.txt", 6) // The last symbol is padded.
	must(t, err)
	must(t, f.folder.Close())
	checkEqual(t, "name", name, "example.com/a/b.txt")
	checkEqual(t, "files", f.files(), map[string]string{"out/example.com/a/b.txt": "abcdef"})
	checkEqual(t, "notices", f.notices, []string{"files extracted to " + filepath.Join(f.parent, "out") + ": 1"})
}

func TestDiscardLeavesNothing(t *testing.T) {
	f := newFixture(t)
	file, err := f.folder.Create()
	must(t, err)
	file.Discard()
	checkEqual(t, "files", f.files(), map[string]string{})
}

func TestOtherBytesGetANumberAndTheSameBytesDoNot(t *testing.T) {
	f := newFixture(t)
	// These differ only after the first block that is compared.
	first := strings.Repeat("x", compareBytes) + "1"
	second := strings.Repeat("x", compareBytes) + "2"
	var names []string
	for _, content := range []string{first, second, first, second} {
		names = append(names, f.extract("guide.txt", content))
	}
	checkEqual(t, "names", names, []string{"guide.txt", "guide~2.txt", "guide.txt", "guide~2.txt"})
	checkEqual(t, "files", f.files(), map[string]string{"out/guide.txt": first, "out/guide~2.txt": second})
	const renamed = "guide.txt is taken or cannot be made, so the object was written as guide~2.txt"
	checkEqual(t, "notices", f.notices, []string{renamed, renamed})
}

func TestOnlyTheFirstFilesOfANameAreCompared(t *testing.T) {
	f := newFixture(t)
	for version := 1; version <= maxCompared+2; version++ {
		f.extract("feed", fmt.Sprint(version))
	}
	checkEqual(t, "the last that is compared", f.extract("feed", "8"), "feed~8")
	checkEqual(t, "the first that is not", f.extract("feed", "9"), "feed~11")
}

func TestNameIsFlattenedIfItsFolderCannotBeMade(t *testing.T) {
	f := newFixture(t)
	f.extract("news", "a file")
	f.extract("news/today.txt", "below a file")
	f.extract("../up.txt", "above the folder")
	checkEqual(t, "files", f.files(), map[string]string{
		"out/news":           "a file",
		"out/news_today.txt": "below a file",
		"out/.._up.txt":      "above the folder",
	})
}

func TestLinksDoNotLeadOutOfTheFolder(t *testing.T) {
	f := newFixture(t)
	must(t, os.WriteFile(filepath.Join(f.parent, "mine"), []byte("same"), 0o600))
	if err := os.Symlink("..", filepath.Join(f.parent, "out", "folder")); err != nil {
		t.Skipf("needs links: %v", err)
	}
	must(t, os.Symlink("../mine", filepath.Join(f.parent, "out", "file")))
	f.extract("folder/new", "new")
	f.extract("file", "same")
	checkEqual(t, "files", f.files(), map[string]string{"mine": "same", "out/folder_new": "new", "out/file~2": "same"})
}

func TestFlattenKeepsTheEndInWholeCharacters(t *testing.T) {
	got := flatten("folder/" + strings.Repeat("é", 150) + "a.txt")
	checkEqual(t, "name", got, strings.Repeat("é", 97)+"a.txt")
}
