package digest

import (
	"sort"

	"github.com/seqtap/seqtap/analysis/internal/framing"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
)

// run is the bytes that a stream delivered between two gaps.
type run struct {
	offset int64
	bytes  []byte
}

func (r *run) end() int64 { return r.offset + int64(len(r.bytes)) }

// clip returns the indexes of the part of a span that lies in the run.
func (r *run) clip(s framing.Span) (from, to int) {
	index := func(offset int64) int { return int(min(max(offset, r.offset), r.end()) - r.offset) }
	return index(s.From), index(max(s.From, s.To))
}

// copyRead copies the bytes that are read of a unit, as far as they lie in the run, to the same places in kept.
func (r *run) copyRead(kept []byte, e framing.Extent) {
	for _, s := range [...]framing.Span{e.Header, e.Trailer} {
		from, to := r.clip(s)
		copy(kept[from:to], r.bytes[from:to])
	}
}

// runs is all that a stream delivered in one block.
type runs struct {
	all []run
	// buffer holds their bytes, one run after the other.
	buffer []byte
}

// newRuns makes room for all the bytes of some segments.
func newRuns(segments []segment) runs {
	size := 0
	for _, seg := range segments {
		size += len(seg.bytes)
	}
	return runs{buffer: make([]byte, 0, size)}
}

// add takes the next chunk, and returns its run.
func (rs *runs) add(c reassembly.Chunk) *run {
	if len(rs.all) == 0 || rs.last().end() != c.Offset {
		rs.all = append(rs.all, run{offset: c.Offset})
	}
	r := rs.last()
	start := len(rs.buffer) - len(r.bytes)
	rs.buffer = append(rs.buffer, c.Data...)
	r.bytes = rs.buffer[start:]
	return r
}

func (rs *runs) last() *run { return &rs.all[len(rs.all)-1] }

// bytesFrom returns the bytes from an offset to the end of its run, or nil if it lies in none.
func (rs *runs) bytesFrom(offset int64) []byte {
	i := sort.Search(len(rs.all), func(i int) bool { return rs.all[i].end() > offset })
	if i == len(rs.all) || offset < rs.all[i].offset {
		return nil
	}
	return rs.all[i].bytes[offset-rs.all[i].offset:]
}
