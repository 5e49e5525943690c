package probe

const (
	ntpEpoch      = 2208988800 // seconds from 1900 to 1970
	senderHead    = 14
	reflectorHead = 28
)

// OWAMP, TWAMP and STAMP in unauthenticated mode: RFC 4656 §4.1.2, RFC 5357 §4.2.1, RFC 8762 §4.
var _ = register(Format{
	Name: "twamp", Bits: 32, Stamped: true, rank: 2,
	fits: func(d Datagram) bool {
		b := d.Bytes
		if len(b) < senderHead {
			return false
		}
		// Either a clock near the capture's, or a young counter beside a time after 1970.
		age := d.Time - testStamp(b[4:], b[12])
		if isPTP(b[12]) {
			return b[13] != 0 && be.Uint32(b[8:]) < 1e9 && be.Uint32(b[4:]) > 1e6 && (b[0] < 4 || max(age, -age) < 86400e9)
		}
		return max(age, -age) < 86400e9 || b[0] < 4 && be.Uint32(b[4:]) >= ntpEpoch
	},
	read: func(b []byte, s *Sample) bool {
		if len(b) < senderHead {
			return false
		}
		s.Seq, s.Stamp = uint64(be.Uint32(b)), testStamp(b[4:], b[12])
		if len(b) >= reflectorHead && s.Size >= 41 {
			received := testStamp(b[16:], b[12])
			if held := s.Stamp - received; held >= 0 && held < 60e9 {
				s.Reflected, s.EchoSeq, s.EchoStamp = true, be.Uint32(b[24:]), received
			}
		}
		return true
	},
})

// isPTP reads the Z bit of an error estimate (RFC 8186 §2.3).
func isPTP(estimate byte) bool { return estimate&0x40 != 0 }

// testStamp converts to nanoseconds since 1970. NTP's seconds wrap in 2036, as the subtraction does.
func testStamp(b []byte, estimate byte) int64 {
	seconds, fraction := be.Uint32(b), int64(be.Uint32(b[4:]))
	if isPTP(estimate) {
		return int64(seconds)*1e9 + fraction
	}
	return int64(seconds-ntpEpoch)*1e9 + (fraction*1e9+1<<31)>>32
}
