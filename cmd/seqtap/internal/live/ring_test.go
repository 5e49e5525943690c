package live

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

func TestRingKeepsTheLatestFiles(t *testing.T) {
	const maxFileBytes, maxFiles = 10_000, 3
	dir := t.TempDir()
	usersFile := filepath.Join(dir, "a-users-own.pcapng")
	must(t, os.WriteFile(usersFile, nil, 0o600))
	src := &simulatedSource{batches: 100, play: func(c *craft.Capture, n int) {
		c.Stream("192.0.2.1:4000", "192.0.2.2:6000", 1, craft.Numbers(10*n, 10*n+9)...)
	}}
	ring, err := NewRing(src, dir, maxFileBytes, maxFiles, NewConsole(io.Discard, nil))
	must(t, err)
	var batch capture.Batch
	for err == nil {
		err = ring.Read(&batch)
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	must(t, ring.Finish())

	names, err := filepath.Glob(filepath.Join(dir, "*"))
	must(t, err)
	if len(names) != 1+maxFiles || names[0] != usersFile {
		t.Fatalf("got %q, want the user's file and %d of the ring", names, maxFiles)
	}
	var frames []capture.Frame
	for _, name := range names[1:] {
		file := craft.Read(name)
		if len(file) > maxFileBytes {
			t.Errorf("%s has %d bytes", name, len(file))
		}
		frames = append(frames, craft.Frames(file)...)
	}
	last := frames[len(frames)-1]
	if len(frames) < 180 || !bytes.HasSuffix(last.Data, craft.RTP(1, 999)) {
		t.Errorf("the %d frames are too few, or are not the latest", len(frames))
	}
	if span := time.Duration(last.Time - frames[0].Time); span != time.Duration(len(frames)-1)*craft.Interval {
		t.Errorf("%d frames span %s, so they have a gap", len(frames), span)
	}
}
