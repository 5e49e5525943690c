package report

import "github.com/seqtap/seqtap/analysis/result"

// topResults is a result.Sink that keeps the worst results of each section, and the totals of all.
// The formats that people read are rendered from it.
type topResults struct {
	totals     result.Totals
	findings   topFindings
	streams    ranking[*result.Stream]
	calls      ranking[*result.Call]
	deliveries ranking[*result.Delivery]
	// partialCalls counts those that could not be judged in full.
	partialCalls int64

	// awaitingOwner holds findings by the Ref of their call, stream or delivery, which the sink is given after them.
	// It is nil unless keepOwners was called.
	awaitingOwner map[string][]*rankedFinding
}

// newTopResults takes the usual limits on the rows of each section and on findings.
func newTopResults(o Options, rows, findings int) *topResults {
	rows = o.limit(rows)
	return &topResults{
		findings:   newTopFindings(o.limit(findings), o.All),
		streams:    ranking[*result.Stream]{limit: rows, compare: compareStreams},
		calls:      ranking[*result.Call]{limit: rows, compare: compareCalls},
		deliveries: ranking[*result.Delivery]{limit: rows, compare: compareDeliveries},
	}
}

// keepOwners makes each finding keep the result that it is about, even if that result is not among the worst.
func (t *topResults) keepOwners() { t.awaitingOwner = map[string][]*rankedFinding{} }

// Finding counts a cause and its symptoms as one.
func (t *topResults) Finding(f *result.Finding) {
	f = f.WithSymptoms()
	if f == nil {
		return
	}
	t.totals.Finding(f)
	ranked := &rankedFinding{Finding: f}
	t.findings.add(ranked)
	if t.awaitingOwner != nil && f.Section() != captureSection {
		ref := f.Owner()
		t.awaitingOwner[ref] = append(t.awaitingOwner[ref], ranked)
	}
}

func (t *topResults) Stream(s *result.Stream) {
	t.totals.Stream(s)
	t.streams.add(s)
	t.attachOwner(s.Ref, s)
}

func (t *topResults) Call(c *result.Call) {
	t.totals.Call(c)
	if c.Partial {
		t.partialCalls++
	}
	t.calls.add(c)
	t.attachOwner(c.Ref, c)
}

func (t *topResults) Delivery(d *result.Delivery) {
	t.totals.Delivery(d)
	t.deliveries.add(d)
	t.attachOwner(d.Ref, d)
}

func (t *topResults) attachOwner(ref string, owner any) {
	for _, f := range t.awaitingOwner[ref] {
		f.owner = owner
	}
	delete(t.awaitingOwner, ref)
}

// Close has nothing to release.
func (t *topResults) Close() error { return nil }
