package report

import (
	"testing"
	"time"
)

func TestFormats(t *testing.T) {
	for _, test := range []struct{ got, want string }{
		{formatInt(999), "999"},
		{formatInt(-123456), "-123,456"},
		{formatInt(1234567), "1,234,567"},
		{countOf(1, "copy"), "1 copy"},
		{countOf(0, "copy"), "0 copies"},
		{formatDecimal(0), "0.0"},
		{formatDecimal(0.0123), "0.012"},
		{formatPercent(0), "0.00%"},
		{formatPercent(1e-9), "<0.01%"},
		{formatDuration(999 * time.Millisecond), "999.0 ms"},
		{formatDuration(119 * time.Second), "119.0 s"},
		{formatDuration(2 * time.Minute), "2.0 min"},
		{formatDuration(60 * time.Hour), "2.5 days"},
		{formatBitRate(1500), "1.5 kbit/s"},
		{formatBitRate(2e12), "2000.0 Gbit/s"},
		{orUnknown(nil, formatInt), "-"},
	} {
		equal(t, test.want, test.got)
	}
}
