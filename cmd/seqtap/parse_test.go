package main

import (
	"fmt"
	"slices"
	"testing"

	"github.com/seqtap/seqtap/analysis"
)

const refused = "refused"

// checkParser compares what a parser gives, as fmt.Sprint shows it, for each text.
func checkParser[T any](t *testing.T, parser func(string) (T, error), wants map[string]string) {
	t.Helper()
	for text, want := range wants {
		got := refused
		if value, err := parser(text); err == nil {
			got = fmt.Sprint(value)
		}
		if got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

// paired adapts a parser of two values to checkParser.
func paired[A, B any](parser func(string) (A, B, error)) func(string) (string, error) {
	return func(text string) (string, error) {
		a, b, err := parser(text)
		return fmt.Sprintf("%v %v", a, b), err
	}
}

func TestParseSize(t *testing.T) {
	checkParser(t, parseSize, map[string]string{
		"5000": "5000", "1.5k": "1500", "200 MB": "200000000", "2GiB": "2147483648", "1024Ti": "1125899906842624",
		"1025Ti": refused, "0": refused, "NaN": refused, "5kk": refused, "": refused,
	})
}

func TestParseDuration(t *testing.T) {
	checkParser(t, parseDuration, map[string]string{
		"90": "1m30s", "1.5d": "36h0m0s", "2h15m": "2h15m0s", "0": "0s",
		"-1": refused, "-1s": refused, "1e9": refused, "soon": refused,
	})
}

func TestParseInstant(t *testing.T) {
	describe := func(text string) (string, error) {
		instant, err := parseInstant(text)
		if err != nil {
			return "", err
		}
		return fmt.Sprintf("%s +%s", instant.Time.UTC().Format("2006-01-02 15:04"), instant.Offset), nil
	}
	checkParser(t, describe, map[string]string{
		"2026-01-31 14:00":          "2026-01-31 14:00 +0s",
		"2026-01-31T14:00:00+02:00": "2026-01-31 12:00 +0s",
		"90s":                       "0001-01-01 00:00 +1m30s",
		"1969-12-31":                refused,
		"2262-01-01":                refused,
	})
}

func TestParseHost(t *testing.T) {
	checkParser(t, parseHost, map[string]string{
		"192.0.2.7": "192.0.2.7/32", "::ffff:192.0.2.7": "192.0.2.7/32", "[2001:db8::1]": "2001:db8::1/128",
		"192.0.2.0/24": "192.0.2.0/24", "example.com": refused,
	})
}

func TestParsePorts(t *testing.T) {
	checkParser(t, parsePorts, map[string]string{"5060": "{5060 5060}", "1-65535": "{1 65535}", "2-1": refused, "65536": refused})
}

func TestParseCounter(t *testing.T) {
	checkParser(t, paired(parseCounter), map[string]string{
		"9000:4:2":         fmt.Sprint("9000 ", analysis.Counter{Offset: 4, Width: 2}),
		"9000-9009:0:8:le": fmt.Sprint("9000-9009 ", analysis.Counter{Width: 8, LittleEndian: true}),
		"9000:4":           refused,
		"9000:4:2:xe":      refused,
		"9000:four:2":      refused,
	})
}

func TestParsePrefixLengths(t *testing.T) {
	checkParser(t, paired(parsePrefixLengths), map[string]string{
		"24": "24 64", "/24,/48": "24 48", "48": "32 48",
		"48,48": refused, "0": refused, "129": refused, "24,": refused, "8,16,24": refused,
	})
}

func TestParseShard(t *testing.T) {
	checkParser(t, paired(parseShard), map[string]string{
		"0/4": "0 4", "3/4": "3 4", "4/4": "0 4",
		"5/4": refused, "-1/4": refused, "0/0": refused, "1/4x": refused, "1": refused,
	})
}

func TestSplitWords(t *testing.T) {
	got := splitWords(` -p batch  --comment='a b' "it's" $HOME`)
	if want := []string{"-p", "batch", "--comment=a b", "it's", "$HOME"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
