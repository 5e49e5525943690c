package probe

// MGEN begins with its own size and version 2. Flows that share addresses are numbered apart.
var _ = register(Format{
	Name: "mgen", Bits: 32, Stamped: true, HasID: true, rank: 1,
	fits: func(d Datagram) bool {
		b := d.Bytes
		return len(b) >= 20 && int(be.Uint16(b)) == d.Length && b[2] == 2 && b[3] < 0x20 && be.Uint32(b[16:]) < 1e6
	},
	read: func(b []byte, s *Sample) bool {
		if len(b) < 20 {
			return false
		}
		s.ID, s.Seq, s.Stamp = be.Uint32(b[4:]), uint64(be.Uint32(b[8:])), microStamp(b[12:])
		s.IDOffset = 4
		return true
	},
})
