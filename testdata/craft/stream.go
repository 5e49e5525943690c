package craft

import (
	"encoding/binary"
	"time"
)

// Interval is the time between a stream's packets.
const Interval = 20 * time.Millisecond

var be = binary.BigEndian

// Numbers returns first to last.
func Numbers(first, last int) (numbers []int) {
	for n := first; n <= last; n++ {
		numbers = append(numbers, n)
	}
	return numbers
}

// RTP returns a G.729 packet.
func RTP(ssrc uint32, seq int) []byte {
	b := be.AppendUint32(be.AppendUint32(be.AppendUint16([]byte{0x80, 18}, uint16(seq)), uint32(seq)*160), ssrc)
	return append(b, "some encoded speech."...)
}

// Iperf3 returns a test packet.
func Iperf3(seq int) []byte {
	sent := time.Hour + time.Duration(seq)*Interval
	b := be.AppendUint32(be.AppendUint32(nil, uint32(sent/time.Second)), uint32(sent%time.Second/time.Microsecond))
	return append(be.AppendUint32(b, uint32(seq)), make([]byte, 52)...)
}

// Stream sends RTP with the numbers given.
func (c *Capture) Stream(from, to string, ssrc uint32, numbers ...int) {
	for _, n := range numbers {
		c.UDP(from, to, RTP(ssrc, n))
		c.Wait(Interval - time.Microsecond)
	}
}

// Talk sends RTP both ways for a time.
func (c *Capture) Talk(a, b string, d time.Duration) {
	first := int(c.Now / Interval)
	for n := range int(d / Interval) {
		c.UDP(a, b, RTP(0xa11ce001, first+n))
		c.UDP(b, a, RTP(0xb0b00002, first+n))
		c.Wait(Interval - 2*time.Microsecond)
	}
}
