package list

import (
	"strings"
	"testing"
)

func TestWholeNumbers(t *testing.T) {
	for cell, want := range map[string]uint64{
		"+7":                   7,
		"0X4d2":                1234,
		"1,234":                1234,
		"1.234.567":            1234567,
		"1'000":                1000,
		"1\u202f000":           1000,
		"1234.00":              1234,
		"12,0":                 12,
		"18446744073709551615": 1<<64 - 1,
	} {
		var p wholeNumberParser
		if got, err := p.parse(cell); err != nil || got != want {
			t.Errorf("%q: got %d, %v, want %d", cell, got, err, want)
		}
	}
}

func TestWholeNumbersThatAreRefused(t *testing.T) {
	for cell, want := range map[string]string{
		"1.000":                "may be 1 or 1000",
		"1.23E+11":             "may have lost digits",
		"1.5":                  "is not a whole number",
		"-1":                   "is not a whole number",
		"18446744073709551616": "is not a whole number",
	} {
		var p wholeNumberParser
		if _, err := p.parse(cell); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", cell, err, want)
		}
	}
}

func TestARowWithoutDecimalsShowsThatAPointGroupsThousands(t *testing.T) {
	var p wholeNumberParser
	if _, err := p.parse("999"); err != nil {
		t.Fatal(err)
	}
	if got, err := p.parse("1.000"); err != nil || got != 1000 {
		t.Errorf("got %d, %v", got, err)
	}
}
