package streams

// run is the latest packets of a stream that each had the next number. Their verdict is known without the meter,
// which is told of them all at once. Nearly every packet of every kind of stream joins a run.
type run struct {
	next           uint64
	packets, bytes int64
	lastTime       int64
	// open is false before the first packet, and while the meter waits to see whether the numbering has restarted.
	open bool
}

func (r *run) begin(next uint64, open bool) {
	r.next = next
	r.open = open
}

// extend adds a packet if it has the next number. The number after a wrap has not, so the meter sees that one.
func (r *run) extend(seq uint64, size int32, at int64) bool {
	if seq != r.next || !r.open {
		return false
	}
	r.next++
	r.packets++
	r.bytes += int64(size)
	r.lastTime = at
	return true
}
