package safefile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func needUnix(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs the links, modes and devices of Unix")
	}
}

func text(s string) func(io.Writer) error {
	return func(out io.Writer) error {
		_, err := io.WriteString(out, s)
		return err
	}
}

// checkFolder compares all of a folder's files, so it also finds a temporary one that was left behind.
func checkFolder(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	got := map[string]string{}
	for _, e := range entries {
		data, err := os.ReadFile(filepath.Join(dir, e.Name()))
		must(t, err)
		got[e.Name()] = string(data)
	}
	if !maps.Equal(got, want) {
		t.Errorf("the folder has %q, want %q", got, want)
	}
}

func TestOldFileStaysUntilTheNewOneIsWhole(t *testing.T) {
	for kind, write := range map[string]func(string, func(io.Writer) error) error{"Write": Write, "WriteCache": WriteCache} {
		t.Run(kind, func(t *testing.T) {
			dir := t.TempDir()
			name := filepath.Join(dir, "report")
			must(t, write(name, text("old")))
			long := strings.Repeat("n", 3*bufferBytes)
			must(t, write(name, func(out io.Writer) error {
				must(t, text(long)(out))
				if meanwhile, _ := os.ReadFile(name); string(meanwhile) != "old" {
					t.Errorf("during the write the file has %d bytes", len(meanwhile))
				}
				return nil
			}))
			checkFolder(t, dir, map[string]string{"report": long})
		})
	}
}

func TestFailedWriteKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "report")
	must(t, Write(name, text("old")))
	failure := errors.New("the input broke off")
	err := Write(name, func(out io.Writer) error {
		must(t, text("half")(out))
		return failure
	})
	if !errors.Is(err, failure) || err.Error() != failure.Error() {
		t.Errorf("got %v, want the caller's error unchanged", err)
	}
	checkFolder(t, dir, map[string]string{"report": "old"})
}

func TestWriteKeepsALinkAndTheMode(t *testing.T) {
	needUnix(t)
	dir := t.TempDir()
	file := filepath.Join(dir, "file")
	link := filepath.Join(dir, "link")
	must(t, os.WriteFile(file, []byte("old"), 0o600))
	must(t, os.Symlink("file", link))
	must(t, Write(link, text("new")))
	checkFolder(t, dir, map[string]string{"file": "new", "link": "new"})
	info, err := os.Stat(file)
	must(t, err)
	if info.Mode() != 0o600 {
		t.Errorf("the mode is %v", info.Mode())
	}
}

func TestOpenDescriptorIsAppendedTo(t *testing.T) {
	needUnix(t)
	dir := t.TempDir()
	f, err := os.Create(filepath.Join(dir, "log"))
	must(t, err)
	must(t, text("first ")(f))
	must(t, Write(fmt.Sprintf("/dev/fd/%d", f.Fd()), text("second")))
	must(t, f.Close())
	checkFolder(t, dir, map[string]string{"log": "first second"})
}

func TestCheck(t *testing.T) {
	dir := t.TempDir()
	must(t, Check(filepath.Join(dir, "report")))
	checkFolder(t, dir, nil)
	if err := Check(dir); fmt.Sprint(err) != dir+" could not be written: it is a folder" {
		t.Errorf("a folder gave %v", err)
	}
}

func TestErrorsNameTheUsersFile(t *testing.T) {
	name := filepath.Join(t.TempDir(), "missing", "report")
	for _, err := range []error{Check(name), Write(name, text("new"))} {
		if !errors.Is(err, fs.ErrNotExist) {
			t.Fatalf("got %v", err)
		}
		if !strings.HasPrefix(err.Error(), name+" could not be written: ") || strings.Contains(err.Error(), Prefix) {
			t.Errorf("got %v", err)
		}
	}
	must(t, WriteError(name, nil))
}

func TestAbandonRemovesOnlyWhatIsStillBeingWritten(t *testing.T) {
	needUnix(t)
	dir := t.TempDir()
	done := filepath.Join(dir, "done")
	untrack := Track(done)
	must(t, Write(done, text("whole")))
	untrack()
	err := Write(filepath.Join(dir, "interrupted"), func(io.Writer) error {
		Abandon()
		checkFolder(t, dir, map[string]string{"done": "whole"})
		return nil
	})
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the abandoned write gave %v", err)
	}
}

func TestScratchCanBeReadAgainAndIsRemoved(t *testing.T) {
	scratch, err := NewScratch()
	must(t, err)
	must(t, text("packets")(scratch))
	for range 2 {
		got, err := io.ReadAll(scratch.Reader())
		must(t, err)
		if string(got) != "packets" {
			t.Errorf("read %q", got)
		}
	}
	must(t, scratch.Close())
	if _, err := os.Stat(scratch.file.Name()); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("after Close, Stat gives %v", err)
	}
}

func TestClosedPipe(t *testing.T) {
	reader, writer, err := os.Pipe()
	must(t, err)
	must(t, reader.Close())
	if err := WriteError("pipe", text("x")(writer)); !ClosedPipe(err) {
		t.Errorf("%v is not taken for a closed pipe", err)
	}
	must(t, writer.Close())
	if err := text("x")(writer); ClosedPipe(err) {
		t.Errorf("%v is taken for a closed pipe", err)
	}
}
