package probe

import "time"

// minWallClock is the fewest seconds that are taken for a date. Fewer, under twelve days, are more likely a counter.
const minWallClock = 1_000_000

// timeval is seconds and microseconds, as most test tools stamp their datagrams.
type timeval struct{ seconds, micros uint32 }

func timevalAt(b []byte) timeval { return timeval{be.Uint32(b), be.Uint32(b[4:])} }

func (t timeval) isValid() bool { return t.micros < uint32(time.Second/time.Microsecond) }

func (t timeval) nanos() int64 {
	return int64(t.seconds)*int64(time.Second) + int64(t.micros)*int64(time.Microsecond)
}
