package main

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis"
)

// This file parses the values of flags. Each error says what to write instead, and cobra adds the flag's name.

const (
	// Packets have their time in nanoseconds since 1970, and an int64 of those ends during 2262.
	firstYear = 1970
	lastYear  = 2261
	// maxSeconds, which is 31 years, keeps a number of seconds well within a time.Duration.
	maxSeconds    = 1e9
	secondsPerDay = 24 * 60 * 60
	// maxSize is 1 PiB. A float64 holds every whole number up to there.
	maxSize = 1 << 50

	ipv4Bits = 32
	ipv6Bits = 128
	// defaultIPv6Prefix is the usual length of an IPv6 subnet.
	defaultIPv6Prefix = 64
)

// parseHost takes a prefix, or an address, which may stand in brackets.
func parseHost(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(strings.Trim(text, "[]")); err == nil {
		address = address.Unmap()
		return address.Prefix(address.BitLen())
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return netip.Prefix{}, errors.New("give an IP address or a prefix such as 192.0.2.0/24; names are not looked up")
	}
	return prefix, nil
}

// parsePorts takes PORT or FIRST-LAST.
func parsePorts(text string) (analysis.PortRange, error) {
	firstText, lastText, isRange := strings.Cut(text, "-")
	if !isRange {
		lastText = firstText
	}
	first, firstErr := strconv.ParseUint(firstText, 10, 16)
	last, lastErr := strconv.ParseUint(lastText, 10, 16)
	if firstErr != nil || lastErr != nil || first > last {
		return analysis.PortRange{}, errors.New("give a port up to 65535, or a range such as 10000-20000")
	}
	return analysis.PortRange{First: uint16(first), Last: uint16(last)}, nil
}

// parseCounter takes PORT:OFFSET:WIDTH, with :be or :le after it if wanted. It leaves the port to parsePorts.
func parseCounter(text string) (ports string, counter analysis.Counter, err error) {
	fields := strings.Split(text, ":")
	if len(fields) == 3 {
		fields = append(fields, "be")
	}
	wellFormed := len(fields) == 4 && (fields[3] == "be" || fields[3] == "le")
	if !wellFormed {
		return "", counter, errors.New("write it as PORT:OFFSET:WIDTH, such as 9000:4:2, and add :le for little-endian")
	}
	offset, offsetErr := strconv.Atoi(fields[1])
	width, widthErr := strconv.Atoi(fields[2])
	if offsetErr != nil || widthErr != nil {
		return "", counter, errors.New("the offset and the width are numbers of bytes")
	}
	return fields[0], analysis.Counter{Offset: offset, Width: width, LittleEndian: fields[3] == "le"}, nil
}

// parseInstant takes a time, or a duration after the first packet. A time without a zone is UTC, as in the reports.
func parseInstant(text string) (*analysis.Instant, error) {
	withT := strings.Replace(text, " ", "T", 1)
	for _, layout := range [...]string{time.RFC3339Nano, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		t, err := time.Parse(layout, withT)
		if err == nil && t.Year() >= firstYear && t.Year() <= lastYear {
			return &analysis.Instant{Time: t}, nil
		}
	}
	if offset, err := parseDuration(text); err == nil {
		return &analysis.Instant{Offset: offset}, nil
	}
	return nil, errors.New("give a time such as 2026-01-31T14:00:00Z or '2026-01-31 14:00' (UTC), " +
		"or a duration after the first packet such as 90s")
}

// parseDuration takes what time.ParseDuration takes, and also days and bare seconds, but nothing negative.
func parseDuration(text string) (time.Duration, error) {
	number, inDays := strings.CutSuffix(text, "d")
	seconds, err := strconv.ParseFloat(number, 64)
	if inDays {
		seconds *= secondsPerDay
	}
	if err == nil && seconds >= 0 && seconds < maxSeconds {
		return time.Duration(seconds * float64(time.Second)), nil
	}
	if d, err := time.ParseDuration(text); err == nil && d >= 0 {
		return d, nil
	}
	return 0, errors.New("give a duration such as 90s, 15m, 2h or 1d")
}

// parseSize takes k, M, G and T as powers of 1000, and Ki, Mi, Gi and Ti as powers of 1024. A B may follow.
func parseSize(text string) (int64, error) {
	number, unit := cutSizeUnit(strings.ToLower(text))
	count, err := strconv.ParseFloat(number, 64)
	size := count * unit
	if err != nil || math.IsNaN(size) || size < 1 || size > maxSize {
		return 0, fmt.Errorf("%q is not a number such as 5000, 200MB or 2GiB", text)
	}
	return int64(size), nil
}

// cutSizeUnit splits "2kib" into "2" and 1024.
func cutSizeUnit(text string) (number string, unit float64) {
	text = strings.TrimSuffix(text, "b")
	text, isBinary := strings.CutSuffix(text, "i")
	base := 1000.0
	if isBinary {
		base = 1024
	}
	unit = 1
	for _, letter := range [...]string{"k", "m", "g", "t"} {
		unit *= base
		if number, ok := strings.CutSuffix(text, letter); ok {
			return strings.TrimSpace(number), unit
		}
	}
	return text, 1
}

// parsePrefixLengths takes IPV4,IPV6 or one length. One that is too long for IPv4 is meant for IPv6.
func parsePrefixLengths(text string) (ipv4, ipv6 int, err error) {
	invalid := errors.New("give a prefix length such as 24, or one for IPv4 and one for IPv6 such as 24,48")
	var lengths []int
	for field := range strings.SplitSeq(strings.ReplaceAll(text, "/", ""), ",") {
		length, err := strconv.Atoi(field)
		if err != nil || length < 1 || length > ipv6Bits {
			return 0, 0, invalid
		}
		lengths = append(lengths, length)
	}
	fitsIPv4 := lengths[0] <= ipv4Bits
	switch {
	case len(lengths) == 2 && fitsIPv4:
		return lengths[0], lengths[1], nil
	case len(lengths) == 1 && fitsIPv4:
		return lengths[0], defaultIPv6Prefix, nil
	case len(lengths) == 1:
		return ipv4Bits, lengths[0], nil
	default:
		return 0, 0, invalid
	}
}

// parseShard takes I/N, and returns a shard from 0 to N-1. Schedulers count from 0 or from 1, so N stands for 0.
func parseShard(text string) (shard, shards int, err error) {
	var excess string
	scanned, _ := fmt.Sscanf(text, "%d/%d%s", &shard, &shards, &excess) // It fails on sound input, which has no excess.
	inRange := shards >= 1 && shard >= 0 && shard <= shards
	if scanned != 2 || !inRange {
		return 0, 0, errors.New("write it as I/N, with I from 1 to N, or from 0 to N-1")
	}
	return shard % shards, shards, nil
}

// splitWords splits at spaces and takes quotes as a shell does. It knows no escapes, and expands nothing.
func splitWords(text string) []string {
	word := regexp.MustCompile(`(?:'[^']*'|"[^"]*"|\S)+`)
	quoted := regexp.MustCompile(`'([^']*)'|"([^"]*)"`)
	words := word.FindAllString(text, -1)
	for i := range words {
		words[i] = quoted.ReplaceAllString(words[i], "$1$2")
	}
	return words
}
