package probe

// iperf3 sends seconds, microseconds and a counter from 1. The clock is often the time since boot.
// Nothing flags a 64-bit counter but its upper half of zeros; only the lower half is read.
var _ = register(Format{
	Name: "iperf3", Bits: 32, Stamped: true, rank: 4,
	fits: func(d Datagram) bool { return d.Length >= 16 && be.Uint32(d.Bytes[4:]) < 1e6 },
	read: func(b []byte, s *Sample) bool {
		if len(b) < 12 {
			return false
		}
		s.Stamp, s.Seq = microStamp(b), uint64(be.Uint32(b[8:]))
		if s.Seq == 0 && len(b) >= 16 {
			s.Seq = uint64(be.Uint32(b[12:]))
		}
		return s.Seq != 0
	},
})
