package result

import (
	"encoding/json"
	"strconv"

	"github.com/seqtap/seqtap/analysis/reorder"
)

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
		b = append(b, '"')
		b = strconv.AppendInt(b, bin.Value, 10)
		b = append(b, '"', ':')
		b = strconv.AppendInt(b, bin.Count, 10)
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
