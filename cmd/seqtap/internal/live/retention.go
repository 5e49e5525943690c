package live

import (
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

// The defaults of a Retention trade the detail of the final report against the memory of a run without an end.
const (
	DefaultMaxAge   = time.Hour
	DefaultMaxCount = 20_000
)

// Retention keeps the latest ended results whole, and folds the older ones into totals.
type Retention struct {
	MaxAge time.Duration // by the capture's clock
	// MaxCount bounds the calls, streams and objects. A large call or stream counts as several.
	MaxCount int

	results []endedResult // the oldest first
	weight  int           // the sum over results
	folded  result.Totals
}

// endedResult is a finding, stream, call or delivery.
type endedResult struct {
	at     time.Time
	weight int               // what it counts for against MaxCount
	sendTo func(result.Sink) // calls the sink's method for this kind of result
}

const (
	// findingWeight is zero because a finding comes just before its subject, and is folded when the subject is.
	findingWeight = 0
	// detailsPerWeight reordered packets or call events count as one more result, so that MaxCount bounds them too.
	detailsPerWeight = 32
)

func streamWeight(s *result.Stream) int     { return 1 + len(s.ReorderedPackets)/detailsPerWeight }
func callWeight(c *result.Call) int         { return 1 + len(c.Events)/detailsPerWeight }
func deliveryWeight(d *result.Delivery) int { return 1 + len(d.Objects) }

func (r *Retention) add(ended endedResult) {
	r.results = append(r.results, ended)
	r.weight += ended.weight
}

// expire folds the oldest results into the totals, until the rest are within both bounds.
func (r *Retention) expire(now time.Time) {
	for len(r.results) > 0 {
		oldest := r.results[0]
		if r.weight <= r.MaxCount && now.Sub(oldest.at) <= r.MaxAge {
			return
		}
		oldest.sendTo(&r.folded)
		r.weight -= oldest.weight
		r.results[0] = endedResult{} // The array outlives the slice, and must not keep the result alive.
		r.results = r.results[1:]
	}
}

// Replay gives a sink what was retained. It returns the totals of the rest, or nil if nothing was folded.
func (r *Retention) Replay(sink result.Sink) (folded *result.Totals) {
	for _, ended := range r.results {
		ended.sendTo(sink)
	}
	if r.folded == (result.Totals{}) {
		return nil
	}
	return &r.folded
}
