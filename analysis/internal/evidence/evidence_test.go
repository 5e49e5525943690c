package evidence_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/evidence"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

const endA, endB = "192.0.2.1:4000", "198.51.100.2:6000"

// extract returns the saved file, and the numbers that its frames had in the capture.
func extract(t *testing.T, s *evidence.Selection, c *craft.Capture) (file []byte, numbers []int64) {
	t.Helper()
	original := c.Pcap()
	from := evidence.Original{
		Open:   func() (capture.Source, error) { return capture.NewReader(bytes.NewReader(original), "original") },
		Limits: limits.Defaults(), Context: evidence.Context{End: 77, CallMedia: true},
	}
	var out bytes.Buffer
	written, err := s.Write(&out, from, strings.ToUpper)
	if err != nil {
		t.Fatal(err)
	}
	all := craft.Frames(original)
	for _, saved := range craft.Frames(out.Bytes()) {
		i := slices.IndexFunc(all, func(f capture.Frame) bool { return f.Time == saved.Time && bytes.Equal(f.Data, saved.Data) })
		numbers = append(numbers, int64(i+1))
	}
	trackertest.Equal(t, "the count that Write gives", int64(len(numbers)), written)
	return out.Bytes(), numbers
}

func TestOnlyTheStreamsOwnPacketsAreSaved(t *testing.T) {
	c := &craft.Capture{}
	for n := range 4 {
		c.Stream(endA, endB, 1, n)
		c.Stream(endA, endB, 2, n)
		c.Stream(endB, endA, 1, n)
	}
	var s evidence.Selection
	s.AddPackets([]result.Packets{{Flow: trackertest.Records(c)[0].Flow, ID: new(uint32(1)), First: 1, Last: 7}})
	_, numbers := extract(t, &s, c)
	trackertest.Equal(t, "frames", []int64{1, 4, 7}, numbers)
}

func TestADatagramBringsAllItsFragments(t *testing.T) {
	c := &craft.Capture{MTU: 100}
	c.UDP(endA, endB, []byte("another datagram"))
	c.UDP(endA, endB, make([]byte, 200))
	var s evidence.Selection
	s.AddPackets([]result.Packets{{First: 4, Last: 4}})
	_, numbers := extract(t, &s, c)
	trackertest.Equal(t, "frames", []int64{2, 3, 4}, numbers)
}

func TestFindingsBecomeComments(t *testing.T) {
	c := &craft.Capture{}
	c.Stream(endA, endB, 1, craft.Numbers(1, 200)...)
	var s evidence.Selection
	s.AddFinding(&result.Finding{Code: "reordering", Severity: result.Warning, About: "stream-1", Frames: []int64{130, 2}, Message: "Late."})
	s.AddFinding(&result.Finding{Code: "capture-drops", Severity: result.Warning, About: "capture", Frames: []int64{5}})
	file, numbers := extract(t, &s, c)
	trackertest.Equal(t, "frames", []int64{2, 130}, numbers)
	trackertest.Equal(t, "cleaned comments", 1, bytes.Count(file, []byte("SEQTAP WARNING REORDERING: LATE.")))

	src, err := capture.NewReader(bytes.NewReader(file), "extract")
	if err != nil {
		t.Fatal(err)
	}
	if err := src.Read(&capture.Batch{}); err != nil {
		t.Fatal(err)
	}
	context, isExtract := evidence.ParseContext(src.Info().Comment)
	trackertest.Equal(t, "context", []any{evidence.Context{End: 77, CallMedia: true}, true}, []any{context, isExtract})
}

func TestAnotherCommentIsNoContext(t *testing.T) {
	if context, isExtract := evidence.ParseContext("Captured at the border controller"); isExtract {
		t.Errorf("got %+v", context)
	}
}
