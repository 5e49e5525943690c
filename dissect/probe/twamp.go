package probe

import "time"

// OWAMP, TWAMP and STAMP in unauthenticated mode: RFC 4656 §4.1.2, RFC 5357 §4.2.1, RFC 8762 §4.
var twamp = &Format{Name: "twamp", Bits: 32, Stamped: true, fits: fitsTWAMP, read: readTWAMP}

const (
	twampSentOffset       = 4
	twampEstimateOffset   = 12
	twampMultiplierOffset = 13
	twampSenderSize       = 14
	// What a reflector adds.
	twampReceivedOffset  = 16
	twampSenderSeqOffset = 24
	twampReflectorRead   = 28 // the bytes that are needed
	twampReflectorSize   = 41

	// twampPTP is the Z bit of the error estimate: the stamps are PTP's, and not NTP's (RFC 8186 §2.3).
	twampPTP = 0x40
	// ntpEpoch is the seconds from 1900 to 1970.
	ntpEpoch = 2208988800

	// maxClockError allows for a clock that is set to the wrong time zone.
	maxClockError = int64(24 * time.Hour)
	// maxYoungSeq is as far as a test gets in a week at 100 packets a second. One in 64 random numbers is lower.
	maxYoungSeq = 1 << 26
	// maxTurnaround is far longer than a reflector holds a packet.
	maxTurnaround = int64(time.Minute)
)

// fitsTWAMP takes either a clock near the capture's, or a young counter beside a time after 1970.
func fitsTWAMP(d *Datagram) bool {
	b := d.Bytes
	if len(b) < twampSenderSize {
		return false
	}
	clockError := d.Time - twampStamp(b, twampSentOffset)
	nearCapture := max(clockError, -clockError) < maxClockError
	isYoung := be.Uint32(b) < maxYoungSeq
	seconds, fraction := be.Uint32(b[twampSentOffset:]), be.Uint32(b[twampSentOffset+4:])
	if !usesPTP(b) {
		return nearCapture || isYoung && seconds >= ntpEpoch
	}
	// PTP's seconds are Unix time, as in iperf 2, so more must fit. A multiplier of 0 is forbidden (RFC 4656 §4.1.2).
	isPTPTime := seconds > minWallClock && fraction < uint32(time.Second)
	return isPTPTime && b[twampMultiplierOffset] != 0 && (nearCapture || isYoung)
}

func readTWAMP(b []byte, s *Sample) bool {
	if len(b) < twampSenderSize {
		return false
	}
	s.Seq = uint64(be.Uint32(b))
	s.Stamp = twampStamp(b, twampSentOffset)
	if len(b) < twampReflectorRead || s.Size < twampReflectorSize {
		return true
	}
	// A sender has padding here, which is not a time just before its own.
	received := twampStamp(b, twampReceivedOffset)
	if turnaround := s.Stamp - received; turnaround >= 0 && turnaround < maxTurnaround {
		s.Reflected = true
		s.EchoSeq = be.Uint32(b[twampSenderSeqOffset:])
		s.EchoStamp = received
	}
	return true
}

func usesPTP(packet []byte) bool { return packet[twampEstimateOffset]&twampPTP != 0 }

// twampStamp converts a packet's stamp to nanoseconds since 1970. NTP's seconds wrap in 2036, as the subtraction does.
func twampStamp(packet []byte, offset int) int64 {
	const second = int64(time.Second)
	seconds, fraction := be.Uint32(packet[offset:]), int64(be.Uint32(packet[offset+4:]))
	if usesPTP(packet) {
		return int64(seconds)*second + fraction
	}
	rounded := (fraction*second + 1<<31) >> 32 // NTP's fraction counts in 2^-32 s
	return int64(seconds-ntpEpoch)*second + rounded
}
