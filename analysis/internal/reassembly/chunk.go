package reassembly

import "github.com/seqtap/seqtap/analysis/internal/packet"

// minChunkCost is the least that a stored chunk counts for, so that a limit in bytes bounds the number of tiny ones too.
const minChunkCost = 32

// Consumer takes a stream's bytes and gaps in order. A filter is a Consumer that feeds another.
// Each method is told the present, which is later than the bytes' own time if they had to wait.
type Consumer interface {
	// Bytes takes the next bytes, which are valid only during the call. If some are Missing, a Gap follows.
	Bytes(now int64, c Chunk)
	// Gap is told of bytes that will never be delivered.
	Gap(now int64, g Gap)
	// Ignoring reports whether the consumer has lost interest. The stream then drops what it holds.
	Ignoring() bool
}

// Chunk is consecutive bytes of a stream, all from one segment.
type Chunk struct {
	// Offset counts from the stream's start, and does not wrap. It is negative before the first segment that was seen.
	Offset int64
	Data   []byte
	// Missing counts the bytes after Data that the snap length cut off.
	Missing int
	// At is the segment's place. A Consumer gets the time at which all the bytes before it had come too.
	At packet.Mark
}

// End returns the offset after the chunk, and after its missing bytes.
func (c *Chunk) End() int64 { return c.Offset + int64(len(c.Data)+c.Missing) }

// Advance drops the first n bytes of Data, or all if there are fewer.
func (c *Chunk) Advance(n int) {
	n = min(n, len(c.Data))
	c.Offset += int64(n)
	c.Data = c.Data[n:]
}

// Cost returns what a stored copy of the chunk counts for against a limit.
func (c *Chunk) Cost() int { return max(len(c.Data), minChunkCost) }

// Gap is bytes of a stream that were sent but not captured.
type Gap struct {
	Offset, Size int64
	// At is the place of the latest segment that was delivered before it.
	At packet.Mark
}
