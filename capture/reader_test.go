package capture_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

// batchSizes reads a source to its end, and returns the frames and the drops of each batch.
func batchSizes(t *testing.T, src capture.Source, err error) (sizes [][2]int) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = src.Close() }()
	var b capture.Batch
	for {
		err := src.Read(&b)
		if errors.Is(err, io.EOF) {
			return sizes
		}
		if err != nil {
			t.Fatal(err)
		}
		sizes = append(sizes, [2]int{len(b.Frames), len(b.Drops)})
	}
}

func TestDropsInAPipeKeepTheirBatch(t *testing.T) {
	var file bytes.Buffer
	w, err := capture.NewWriter(&file, "")
	for i := 1; i <= 900; i++ {
		err = errors.Join(err, w.Write(&capture.Frame{Data: make([]byte, 1000), Time: int64(i), Length: 1000, Link: capture.LinkEthernet}))
		if i == 400 {
			err = errors.Join(err, w.WriteDrops(5, int64(i)))
		}
	}
	path := filepath.Join(t.TempDir(), "drops.pcapng")
	if err = errors.Join(err, os.WriteFile(path, file.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	src, err := capture.Open(path)
	want := batchSizes(t, src, err)
	if len(want) < 3 || want[1][1] != 1 {
		t.Fatalf("the file's batches are %v", want)
	}
	src, err = capture.Opener{Stdin: iotest.HalfReader(&file)}.Open("-")
	if diff := cmp.Diff(want, batchSizes(t, src, err)); diff != "" {
		t.Errorf("batches (-file +pipe):\n%s", diff)
	}
}

func TestAGiantFrameBringsNoFloodOfSmallOnes(t *testing.T) {
	const small = 100_000
	giant := capture.Frame{Data: make([]byte, 5<<20), Time: 1, Length: 5 << 20, Link: capture.LinkEthernet}
	tiny := capture.Frame{Data: []byte{1}, Time: 1, Length: 1, Link: capture.LinkEthernet}
	file := craft.Pcapng(append([]capture.Frame{giant}, slices.Repeat([]capture.Frame{tiny}, small)...))
	src, err := capture.NewReader(bytes.NewReader(file), "giant")
	total, most := 0, 0
	for _, size := range batchSizes(t, src, err) {
		total += size[0]
		most = max(most, size[0])
	}
	if total != 1+small || most > 8192 {
		t.Errorf("%d frames, and up to %d in a batch", total, most)
	}
}
