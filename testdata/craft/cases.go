package craft

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
)

// Path returns where a file of testdata is.
func Path(name string) string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(filepath.Dir(here)), name)
}

// Samples returns the demo, and the captures of testdata/cases that can be read.
func Samples() []string {
	names, err := filepath.Glob(Path("cases/*/*cap*"))
	must(err)
	return append(slices.DeleteFunc(names, func(name string) bool {
		return strings.HasSuffix(name, ".json") || strings.HasPrefix(filepath.Base(name), "refuse-")
	}), Path("demo.pcap"))
}

// Read returns a file's bytes.
func Read(name string) []byte {
	b, err := os.ReadFile(name)
	must(err)
	return b
}

// Frames returns copies of all frames of a capture.
func Frames(file []byte) (frames []capture.Frame) {
	src, err := capture.NewReader(bytes.NewReader(file), "test")
	must(err)
	for b := new(capture.Batch); ; {
		if err = src.Read(b); errors.Is(err, io.EOF) {
			must(src.Close())
			return frames
		}
		must(err)
		for _, f := range b.Frames {
			f.Data = bytes.Clone(f.Data)
			frames = append(frames, f)
		}
	}
}

// Pcapng returns the frames as a file.
func Pcapng(frames []capture.Frame) []byte {
	var b bytes.Buffer
	w, err := capture.NewWriter(&b, "")
	must(err)
	for i := range frames {
		must(w.Write(&frames[i]))
	}
	return b.Bytes()
}

// Payloads returns the first UDP and TCP payloads of some samples, as seeds for fuzzing.
func Payloads(match string) (payloads [][]byte) {
	for _, name := range Samples() {
		if !strings.Contains(filepath.Base(name), match) {
			continue
		}
		frames := Frames(Read(name))
		for _, f := range frames[:min(len(frames), 3)] {
			var p dissect.Packet
			if new(dissect.Decoder).Decode(&f, &p); len(p.Payload) > 0 {
				payloads = append(payloads, p.Payload)
			}
		}
	}
	return payloads
}
