package result

import (
	"encoding/json"
	"strconv"
	"time"

	"github.com/seqtap/seqtap/analysis/reorder"
)

// Stream is one direction of one address pair and one id.
type Stream struct {
	Ref       string  `json:"ref"`
	Kind      string  `json:"kind"`
	Transport *string `json:"transport"`
	Src       *string `json:"src"`
	Dst       *string `json:"dst"`
	ID        *string `json:"id"`
	CallID    *string `json:"call_id"`
	Codec     *string `json:"codec"`
	Channel   *int    `json:"channel,omitempty"` // of RTSP interleaving
	Span
	Metrics

	// CaptureDuplicates is the part of Duplicates that the capture made, and not the network.
	CaptureDuplicates int64 `json:"capture_duplicates"`
	// LostDuringDrops is the part of Lost that fell while the capturing host was dropping packets.
	LostDuringDrops int64        `json:"lost_during_drops"`
	Jitter          Jitter       `json:"jitter_ms"`
	DelayVariation  Max[float64] `json:"delay_variation_ms"`
	Fragments       *Fragments   `json:"fragments"`
	// Paths is set for the packets of a TWAMP or STAMP reflector.
	Paths            *Paths            `json:"paths,omitempty"`
	ReorderedPackets []ReorderedPacket `json:"reordered_packets,omitzero"`

	Number    int64          `json:"-"`
	LateTimes Histogram      `json:"-"` // nanoseconds
	Timeline  []Moment       `json:"-"`
	Periods   []StreamPeriod `json:"-"`
}

// Name identifies the stream to a reader.
func (s *Stream) Name() string {
	if s.Src == nil {
		return s.Kind
	}
	name := *s.Src + " -> " + *s.Dst
	if s.ID != nil {
		name += " " + *s.ID
	}
	return name
}

// Counts returns the stream's totals.
func (s *Stream) Counts() Counts {
	c := Counts{Packets: s.Packets, Received: s.Received, Duplicates: s.Duplicates, Reordered: s.Reordered}
	if s.Lost != nil {
		c.Lost = *s.Lost
	}
	return c
}

// Span says where in the capture something is.
type Span struct {
	First      *time.Time `json:"first"`
	Last       *time.Time `json:"last"`
	FirstFrame int64      `json:"first_frame"`
	Filter     *string    `json:"filter"` // a Wireshark display filter
	// Point and File say which capture FirstFrame counts in, in an archive.
	Point string `json:"point,omitempty"`
	File  string `json:"file,omitempty"`
	// Evidence says which packets belong to it, if the analysis was asked to keep that.
	Evidence []Packets `json:"-"`
}

// Counts are the totals that can be added across streams.
type Counts struct {
	Packets    int64 `json:"packets"`
	Received   int64 `json:"received"`
	Duplicates int64 `json:"duplicates"`
	Lost       int64 `json:"lost"`
	Reordered  int64 `json:"reordered"`
}

// Add adds o to c.
func (c *Counts) Add(o Counts) {
	*c = Counts{c.Packets + o.Packets, c.Received + o.Received, c.Duplicates + o.Duplicates, c.Lost + o.Lost, c.Reordered + o.Reordered}
}

// Ratio returns the reordered ratio, or nil if nothing was received.
func (c Counts) Ratio() *float64 {
	if c.Received == 0 {
		return nil
	}
	return new(float64(c.Reordered) / float64(c.Received))
}

// LossRatio returns the share of the packets sent that were lost.
func (c Counts) LossRatio() float64 { return float64(c.Lost) / float64(max(1, c.Lost+c.Received)) }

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
	// Degree is m/l for each n of the histogram, and for 1 to 3. An n between two keys has the degree of the next.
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

// Jitter is the interarrival jitter of RFC 3550 §6.4.1.
type Jitter struct {
	Max  *float64 `json:"max"`
	Mean *float64 `json:"mean"`
}

// Fragments counts the IP fragments of a stream's packets.
type Fragments struct {
	Received  int64 `json:"received"`
	Reordered int64 `json:"reordered"` // came after a later fragment of the same packet
}

// Paths gives the two legs of a reflected test stream apart.
type Paths struct {
	Forward Metrics `json:"forward"`
	Return  Metrics `json:"return"`
}

// ReorderedPacket is the metrics of one packet.
type ReorderedPacket struct {
	Frame             int64    `json:"frame"` // in a list, the position
	Seq               uint64   `json:"seq"`
	Extent            int64    `json:"extent"`
	LateTime          *float64 `json:"late_time_ms"`
	ByteOffset        *int64   `json:"byte_offset"`
	ByteOffsetRFC4737 *int64   `json:"byte_offset_rfc4737"`
	N                 int64    `json:"n"`
	File              string   `json:"file,omitempty"` // in an archive
}

// Moment sums up a short slice of a stream in which a packet was reordered or lost.
type Moment struct {
	At              time.Duration // since the stream's first packet
	Late            time.Duration // the worst
	Reordered, Lost int64
}

// StreamPeriod is a stream's share of one period.
type StreamPeriod struct {
	Start time.Time
	Counts
	MaxExtent int64
	MaxLate   time.Duration
}

// Histogram is a JSON object of value: count, in ascending order and without empty bins.
type Histogram []reorder.Bin

// MarshalJSON implements json.Marshaler.
func (h Histogram) MarshalJSON() ([]byte, error) { return h.AppendJSON(nil), nil }

// AppendJSON appends the JSON object to b.
func (h Histogram) AppendJSON(b []byte) []byte {
	b = append(b, '{')
	for i, bin := range h {
		if i > 0 {
			b = append(b, ',')
		}
		b = strconv.AppendInt(append(b, '"'), bin.Value, 10)
		b = strconv.AppendInt(append(b, '"', ':'), bin.Count, 10)
	}
	return append(b, '}')
}

// UnmarshalJSON implements json.Unmarshaler.
func (h *Histogram) UnmarshalJSON(b []byte) error {
	var counts map[int64]int64
	err := json.Unmarshal(b, &counts)
	var all reorder.Histogram
	for value, count := range counts {
		all.Add(value, count)
	}
	*h = all.Bins()
	return err
}
