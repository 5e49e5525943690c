package probe

// iperf 2 sends a counter, then Unix seconds and microseconds.
var iperf2 = &Format{Name: "iperf2", Bits: 31, Stamped: true, fits: fitsIperf2, read: readIperf2}

const (
	iperf2TimeOffset = 4
	iperf2HeaderSize = 12
)

func fitsIperf2(d *Datagram) bool {
	sent := timevalAt(d.Bytes[iperf2TimeOffset:])
	return sent.seconds >= minWallClock && sent.isValid()
}

func readIperf2(b []byte, s *Sample) bool {
	if len(b) < iperf2HeaderSize {
		return false
	}
	counter := be.Uint32(b)
	s.Seq = uint64(counter)
	s.Stamp = timevalAt(b[iperf2TimeOffset:]).nanos()
	isClosing, isServerReport := int32(counter) < 0, s.Stamp == 0
	return !isClosing && !isServerReport
}
