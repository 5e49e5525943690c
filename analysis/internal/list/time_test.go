package list

import (
	"strings"
	"testing"
	"time"
)

func TestTimes(t *testing.T) {
	tests := []struct {
		cell       string
		unit, want time.Duration
	}{
		{"1790000000.123456789", time.Second, 1790000000123456789},
		{"1.234,5", time.Millisecond, 1234500 * time.Microsecond},
		{"1,234.5", time.Microsecond, 1234500},
		{"\u22122.5e-3", time.Second, -2500 * time.Microsecond},
		{"2:03,5", time.Millisecond, 2*time.Minute + 3500*time.Millisecond},
		{"1:02:03", time.Second, time.Hour + 2*time.Minute + 3*time.Second},
		{"1970-01-01 00:00:01.5", time.Second, 1500 * time.Millisecond},
		{"1970-01-01T02:00:00+01:00", time.Second, time.Hour},
	}
	for _, test := range tests {
		var p timeParser
		if got, err := p.parse(test.cell, test.unit); err != nil || got != int64(test.want) {
			t.Errorf("%q: got %d, %v, want %d", test.cell, got, err, test.want)
		}
	}
}

func TestATimeOfDayCountsOnPastMidnight(t *testing.T) {
	var p timeParser
	for _, step := range []struct {
		cell string
		want time.Duration
	}{
		{"23:59:59", day - time.Second},
		{"00:00:01", day + time.Second},
		{"00:00:00", day}, // a small step back is no new day
	} {
		if got, err := p.parse(step.cell, time.Second); err != nil || got != int64(step.want) {
			t.Errorf("%s: got %v, %v, want %v", step.cell, time.Duration(got), err, step.want)
		}
	}
}

func TestTimesThatAreRefused(t *testing.T) {
	for cell, want := range map[string]string{
		"noon":          "is not a time",
		"1e100":         "is not a time",
		"1790000000000": "is too large",
		"0,75":          "but a row above has '.'",
	} {
		p := timeParser{decimalMark: '.'}
		if _, err := p.parse(cell, time.Second); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", cell, err, want)
		}
	}
}
