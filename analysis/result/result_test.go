package result_test

import (
	"encoding/json"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/seqtap/seqtap/analysis/result"
)

func equal[T any](t *testing.T, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func TestSortPutsFindingsWorstFirstAndThenByFrame(t *testing.T) {
	r := &result.Report{Findings: []*result.Finding{
		{Code: "info", Severity: result.Info, Frames: []int64{1}},
		{Code: "late warning", Severity: result.Warning, Frames: []int64{9, 2}},
		{Code: "early warning", Severity: result.Warning, Frames: []int64{3}},
		{Code: "same frame", Severity: result.Warning, Frames: []int64{3}},
		{Code: "no frame", Severity: result.Warning},
		{Code: "error", Severity: result.Error, Frames: []int64{1 << 50}},
	}}
	r.Sort()
	var codes []string
	for _, f := range r.Findings {
		codes = append(codes, f.Code)
	}
	equal(t, []string{"error", "no frame", "early warning", "same frame", "late warning", "info"}, codes)
}

func TestSortPutsOtherResultsByNumber(t *testing.T) {
	r := &result.Report{
		Streams:    []*result.Stream{{Number: 2}, {Number: 1}},
		Calls:      []*result.Call{{Number: 4}, {Number: 3}},
		Deliveries: []*result.Delivery{{Number: 6}, {Number: 5}},
	}
	r.Sort()
	equal(t, []int64{1, 3, 5}, []int64{r.Streams[0].Number, r.Calls[0].Number, r.Deliveries[0].Number})
}

func TestAFindingKnowsItsSectionAndOwner(t *testing.T) {
	for _, want := range []struct{ about, section, owner string }{
		{"capture", "capture", "capture"},
		{"call-7", "call", "call-7"},
		{"delivery-2", "delivery", "delivery-2"},
		{"delivery-2-15", "delivery", "delivery-2"},
	} {
		f := result.Finding{About: want.about}
		equal(t, want.section, f.Section())
		equal(t, want.owner, f.Owner())
	}
}

func TestTotalsSumAReplayedReport(t *testing.T) {
	r := result.NewReport()
	for _, severity := range []result.Severity{result.Error, result.Warning, result.Warning, result.Info, result.Info, result.Info} {
		r.Finding(&result.Finding{Severity: severity})
	}
	r.Stream(&result.Stream{Metrics: result.Metrics{Packets: 10, Received: 9, Duplicates: 1, Lost: new(int64(3)), Reordered: 2}})
	r.Stream(&result.Stream{Metrics: result.Metrics{Packets: 5, Received: 5}}) // its loss is unknown
	r.Call(&result.Call{})
	r.Delivery(&result.Delivery{})

	var totals result.Totals
	r.Replay(&totals)
	equal(t, result.Totals{
		Calls: 1, Streams: 2, Deliveries: 1, Errors: 1, Warnings: 2, Notes: 3,
		Counts: result.Counts{Packets: 15, Received: 14, Duplicates: 1, Lost: 3, Reordered: 2},
	}, totals)
}

func TestRatios(t *testing.T) {
	counts := result.Counts{Received: 6, Lost: 2, Reordered: 3}
	equal(t, new(0.5), counts.Ratio())
	equal(t, 0.25, counts.LossRatio())

	var none result.Counts
	equal(t, nil, none.Ratio())
	equal(t, 0, none.LossRatio())
}

func TestSummedFiguresHaveTheRatioOfTheirSums(t *testing.T) {
	sum := result.Figures{Streams: 1, Counts: result.Counts{Received: 2, Reordered: 1}, ReorderedRatio: new(0.5)}
	sum.Sum(result.Figures{Streams: 2, Counts: result.Counts{Received: 6}, ReorderedRatio: new(0.0)})
	equal(t, result.Figures{Streams: 3, Counts: result.Counts{Received: 8, Reordered: 1}, ReorderedRatio: new(0.125)}, sum)
}

func TestStreamName(t *testing.T) {
	s := result.Stream{Kind: "list"}
	equal(t, "list", s.Name())
	s = result.Stream{Kind: "rtp", Src: new("192.0.2.1:4000"), Dst: new("192.0.2.2:5000")}
	equal(t, "192.0.2.1:4000 -> 192.0.2.2:5000", s.Name())
	s.ID = new("0x0000abcd")
	equal(t, "192.0.2.1:4000 -> 192.0.2.2:5000 0x0000abcd", s.Name())
}

func TestAnEmptyReportHasEmptyListsInJSON(t *testing.T) {
	encoded, err := json.Marshal(result.NewReport())
	equal(t, nil, err)
	equal(t, `{"schema":1,"capture":{"packets":0,"first":null,"last":null,"dropped":null,"unread":0},`+
		`"findings":[],"streams":[],"calls":[],"deliveries":[]}`, string(encoded))
}

func TestAHistogramIsAJSONObjectInNumericOrder(t *testing.T) {
	var h result.Histogram
	equal(t, "{}", string(h.AppendJSON(nil)))

	equal(t, nil, json.Unmarshal([]byte(`{"10":1,"-3":4,"7":0,"2":5}`), &h))
	equal(t, result.Histogram{{Value: -3, Count: 4}, {Value: 2, Count: 5}, {Value: 10, Count: 1}}, h)
	encoded, err := json.Marshal(h)
	equal(t, nil, err)
	equal(t, `{"-3":4,"2":5,"10":1}`, string(encoded))

	if err := json.Unmarshal([]byte(`{"many":1}`), &h); err == nil {
		t.Error("a key that is no number was accepted")
	}
}
