package probe

// MaxCounterWidth is the bytes that a Sample's number holds.
const MaxCounterWidth = 8

// counters has one Format for each width, so that samples from any offset can be compared by it.
var counters = func() (all [MaxCounterWidth]*Format) {
	for i := range all {
		all[i] = &Format{Name: "counter", Bits: 8 * (i + 1)}
	}
	return all
}()

// Counter returns a format for any other sequence number: width bytes, from 1 to 8, at an offset.
func Counter(offset, width int, littleEndian bool) *Format {
	canonical := counters[width-1]
	read := func(b []byte, s *Sample) bool {
		if len(b) < offset+width {
			return false
		}
		for i, c := range b[offset : offset+width] {
			if littleEndian {
				s.Seq |= uint64(c) << (8 * i)
			} else {
				s.Seq = s.Seq<<8 | uint64(c)
			}
		}
		return true
	}
	return &Format{Name: canonical.Name, Bits: canonical.Bits, canonical: canonical, read: read}
}
