package report

import (
	"fmt"
	"testing"

	"github.com/seqtap/seqtap/analysis/result"
)

// addFindings adds n findings that show in the frames from 1 to n. If weighted, the last is the worst.
func addFindings(top *topResults, code string, severity result.Severity, n int64, weighted bool) {
	for frame := int64(1); frame <= n; frame++ {
		f := &result.Finding{Code: code, Severity: severity, About: "capture", Frames: []int64{frame}}
		if weighted {
			f.Weight = float64(frame)
		}
		top.Finding(f)
	}
}

// shownFindings gives each finding as its code and frame.
func shownFindings(top *topResults) (names []string, omitted string) {
	shown := top.findings.shown()
	for _, f := range shown {
		names = append(names, fmt.Sprint(f.Code, " ", f.Frames[0]))
	}
	return names, top.findings.omittedNote(shown)
}

func TestAFloodOfOneCodeHidesNoOther(t *testing.T) {
	top := newTopResults(Options{}, 1, 5)
	addFindings(top, "flood", result.Error, 2000, false)
	addFindings(top, "rare", result.Warning, 1, false)
	addFindings(top, "note", result.Info, 1, false)
	names, omitted := shownFindings(top)
	equal(t, []string{"flood 1", "flood 2", "flood 3", "flood 4", "rare 1"}, names)
	equal(t, "Not shown: 1,996 flood (error), 1 note (info). --all shows them.", omitted)
}

func TestMeasurementsFollowBrokenRulesAndShowOnlyTheirWorst(t *testing.T) {
	top := newTopResults(Options{}, 1, 20)
	addFindings(top, "loss", result.Warning, 5, true)
	addFindings(top, "loss", result.Info, 2, true)
	addFindings(top, "reordering", result.Info, 1, true)
	addFindings(top, "rule", result.Warning, 1, false)
	names, omitted := shownFindings(top)
	equal(t, []string{"rule 1", "loss 5", "loss 4", "loss 3", "reordering 1"}, names)
	equal(t, "Not shown: 2 loss (warning), 2 loss (info). --all shows them.", omitted)
}

func TestAllShowsEveryFinding(t *testing.T) {
	top := newTopResults(Options{All: true}, 1, 1)
	addFindings(top, "loss", result.Warning, 4, true)
	addFindings(top, "loss", result.Info, 1, true)
	names, omitted := shownFindings(top)
	equal(t, []string{"loss 4", "loss 3", "loss 2", "loss 1", "loss 1"}, names)
	equal(t, "", omitted)
}

func TestTheWorstStreamsAreKeptInBoundedMemory(t *testing.T) {
	const limit = 3
	top := newTopResults(Options{}, limit, 1)
	for n := int64(1); n <= 100; n++ {
		s := &result.Stream{Number: n, Metrics: result.Metrics{Received: 90}}
		switch n {
		case 20:
			s.Lost = new(int64(10))
		case 70:
			s.ReorderedRatio = new(0.2)
		}
		top.Stream(s)
		if held := len(top.streams.values); held > 2*limit+1 {
			t.Fatalf("%d streams are held", held)
		}
	}
	var numbers []int64
	for _, s := range top.streams.worst() {
		numbers = append(numbers, s.Number)
	}
	equal(t, []int64{70, 20, 1}, numbers)
	equal(t, 100, top.totals.Streams)
}

func TestTheWorstCallAndDeliveryAreKept(t *testing.T) {
	top := newTopResults(Options{}, 1, 1)
	top.Call(&result.Call{Number: 1, Worst: result.Warning})
	top.Call(&result.Call{Number: 3, Worst: result.Error})
	top.Call(&result.Call{Number: 2, Worst: result.Error})
	equal(t, []*result.Call{{Number: 2, Worst: result.Error}}, top.calls.worst())

	lacksTwo := &result.Delivery{Number: 2, Carousels: []result.Carousel{{MissingCount: 2}}}
	top.Delivery(&result.Delivery{Number: 1, Objects: []*result.Object{{State: result.Corrupt}, {State: result.Complete}}})
	top.Delivery(lacksTwo)
	equal(t, []*result.Delivery{lacksTwo}, top.deliveries.worst())
}

func TestAFindingKeepsAnOwnerThatIsNotAmongTheWorst(t *testing.T) {
	top := newTopResults(Options{}, 1, 1)
	top.keepOwners()
	worst := &result.Delivery{Ref: "delivery-1", Number: 1}
	owner := &result.Delivery{Ref: "delivery-2", Number: 2}
	top.Finding(&result.Finding{Severity: result.Error, About: "delivery-2-5"})
	top.Delivery(worst)
	top.Delivery(owner)
	equal(t, []*result.Delivery{worst, owner}, chooseDetailed(Options{}, top.deliveries.worst(), 2, top.findings.shown()))
	equal(t, 0, len(top.awaitingOwner))
}
