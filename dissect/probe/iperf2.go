package probe

// iperf 2 sends a counter, Unix seconds and microseconds. Its closing datagrams have the
// counter's top bit set, and the server's report has no time.
var _ = register(Format{
	Name: "iperf2", Bits: 31, Stamped: true, rank: 3,
	fits: func(d Datagram) bool { return be.Uint32(d.Bytes[4:]) >= 1e6 && be.Uint32(d.Bytes[8:]) < 1e6 },
	read: func(b []byte, s *Sample) bool {
		if len(b) < 12 {
			return false
		}
		s.Seq, s.Stamp = uint64(be.Uint32(b)), microStamp(b[4:])
		return b[0] < 0x80 && s.Stamp != 0
	},
})
