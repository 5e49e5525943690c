package probe

// iperf3 sends seconds, microseconds and a counter from 1. The clock is often the time since boot.
var iperf3 = &Format{Name: "iperf3", Bits: 32, Stamped: true, fits: fitsIperf3, read: readIperf3}

const (
	iperf3CounterOffset = 8
	iperf3HeaderSize    = 12
	// iperf3WideHeaderSize is with a 64-bit counter. It is also the shortest datagram that iperf3 sends.
	iperf3WideHeaderSize = 16
)

func fitsIperf3(d *Datagram) bool {
	return d.Length >= iperf3WideHeaderSize && timevalAt(d.Bytes).isValid()
}

func readIperf3(b []byte, s *Sample) bool {
	if len(b) < iperf3HeaderSize {
		return false
	}
	s.Stamp = timevalAt(b).nanos()
	s.Seq = uint64(be.Uint32(b[iperf3CounterOffset:]))
	// Nothing flags a 64-bit counter but its upper half of zeros. Only the lower half is read.
	if s.Seq == 0 && len(b) >= iperf3WideHeaderSize {
		s.Seq = uint64(be.Uint32(b[iperf3HeaderSize:]))
	}
	return s.Seq != 0
}
