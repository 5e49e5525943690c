package result

// Metrics are the figures of a sequence of numbers. docs/metrics.md defines each.
type Metrics struct {
	Packets        int64    `json:"packets"`
	Received       int64    `json:"received"`
	Duplicates     int64    `json:"duplicates"`
	Lost           *int64   `json:"lost"`
	Restarts       int64    `json:"restarts"`
	Reordered      int64    `json:"reordered"`
	ReorderedRatio *float64 `json:"reordered_ratio"`

	Extent            Distribution `json:"extent"`
	LateTime          Max[float64] `json:"late_time_ms"`
	ByteOffset        Max[int64]   `json:"byte_offset"`
	ByteOffsetRFC4737 Max[int64]   `json:"byte_offset_rfc4737"`
	Discontinuities   int64        `json:"discontinuities"`
	Gap               Distribution `json:"gap"`
	GapTime           Max[float64] `json:"gap_time_ms"`
	FreeRuns          FreeRuns     `json:"free_runs"`
	FreeRunsRFC4737   FreeRuns     `json:"free_runs_rfc4737"`
	NReordering       NReordering  `json:"n_reordering"`

	LossBursts      Distribution `json:"loss_bursts"`
	ReorderDensity  Density      `json:"reorder_density"`
	BufferOccupancy Density      `json:"buffer_occupancy_density"`
	Buffer          Buffer       `json:"dejitter_buffer"`
	// FastRetransmits counts the 3-reordered packets, which would have set off TCP's three duplicate ACKs.
	FastRetransmits int64 `json:"tcp_fast_retransmits"`
}

// Max is a largest value.
type Max[T any] struct {
	Max *T `json:"max"`
}

// Distribution is a histogram and its largest value.
type Distribution struct {
	Max       *int64    `json:"max"`
	Histogram Histogram `json:"histogram"`
}

// NReordering counts packets by their largest n.
type NReordering struct {
	Distribution
	// Degree is the share of packets that were n-reordered, for each n of the histogram and for 1 to 3.
	// An n between two keys has the degree of the next.
	Degree map[int64]float64 `json:"degree"`
}

// FreeRuns are the counters of the reordering-free runs.
type FreeRuns struct {
	Runs    int64 `json:"runs"`
	InOrder int64 `json:"in_order"`
	Squares int64 `json:"squares"`
}

// Density is a histogram of RFC 5236. The density of a value is its count over Total.
type Density struct {
	Threshold int       `json:"threshold"`
	Total     int64     `json:"total"`
	Histogram Histogram `json:"histogram"`
}

// Buffer is the de-jitter buffer that would have absorbed 99% and all of the reordered packets.
type Buffer struct {
	P99Ms      *float64 `json:"p99_ms"`
	P99Packets *int64   `json:"p99_packets"`
	MaxMs      *float64 `json:"max_ms"`
	MaxPackets *int64   `json:"max_packets"`
}
