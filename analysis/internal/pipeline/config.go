package pipeline

import (
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/result"
)

// Config is the options of one analysis, checked and with their defaults filled in.
type Config struct {
	Filter    packet.Filter
	Overrides packet.Overrides
	Limits    limits.Values
	// Workers is how many goroutines read and decode. 0 is as many as pay on this machine.
	Workers int
	// Call keeps only the calls with this text in their Call-ID, From or To, and their streams. It is in lower case.
	Call string
	// Idle is how long a stream, connection or session may be silent before it has ended.
	Idle int64
	// Period, unless it is 0, has streams counted in periods of this length too.
	Period int64
	// What to keep beyond the figures.
	ListPackets, Ladders, Messages, Plots, Evidence bool

	// Deliveries has ALC and NORM sessions looked for.
	Deliveries bool
	Extractor  result.Extractor
	Partial    bool

	// Live is nil unless the input has no end in sight.
	Live *Live
}
