package list

import (
	"regexp"
	"strings"
	"time"
	"unicode"
)

// role is what a column holds. A list without a header has its columns in this order.
type role int

const (
	sequenceRole role = iota
	timeRole
	sizeRole
	roleCount
)

func (r role) String() string { return [roleCount]string{"sequence number", "time", "size"}[r] }

// roleNames match the names of each role's column, after normalizeName.
var roleNames = [roleCount]*regexp.Regexp{
	sequenceRole: regexp.MustCompile(`^(rtp|packet|pkt)?` +
		`(seq|sequence|seqnum|seqno|seqnr|seqid|sn|counter)` +
		`(number|num|no|nr|id)?s?$`),
	timeRole: regexp.MustCompile(`^(frame|rx|recv|receive|received|arrival|dst|capture)?` +
		`(t|ts|time|timestamp|arrival|seconds)` +
		`(epoch|relative|time)?` +
		`(in)?(s|sec|secs|seconds|ms|msec|milliseconds|us|usec|microseconds|ns|nsec|nanoseconds)?$`),
	sizeRole: regexp.MustCompile(`^(frame|udp|payload|packet|pkt)?` +
		`(size|length|len|bytes|payload)` +
		`(in)?(b|bytes|octets)?$`),
}

// sendTimeOrOffsetName matches the column that stands for the sequence number where packets are numbered by time or by bytes.
var sendTimeOrOffsetName = regexp.MustCompile(`^(src|source|send|sent|tx)(time|timestamp|byte)?$|^(byte)?offset$|^byte$`)

// timeUnitSuffix finds a unit at the end of a name as it was written, such as "time_ms" or "Time (µs)".
// The unit must follow "time" or a character that is no letter, so that "items" has none.
var timeUnitSuffix = regexp.MustCompile(`(?i)(?:^|[^a-z]|time)` +
	`(ms|msec|milliseconds|us|µs|μs|usec|microseconds|ns|nsec|nanoseconds)` +
	`[^a-z]*$`)

// The two characters for "micro" look alike.
const (
	microSign = '\u00b5'
	greekMu   = '\u03bc'
)

// normalizeName keeps only the ASCII letters, in lower case, so that "Seq. No" and "seq_no" are one name.
func normalizeName(name string) string {
	return strings.Map(func(c rune) rune {
		switch {
		case c == microSign || c == greekMu:
			return 'u'
		case c > unicode.MaxASCII || !unicode.IsLetter(c):
			return -1 // drops the character
		}
		return unicode.ToLower(c)
	}, name)
}

func (r role) hasName(name string) bool { return roleNames[r].MatchString(normalizeName(name)) }

// hasHeaderName is hasName for a header, which may also name a column of send times or byte offsets.
func (r role) hasHeaderName(name string) bool {
	return r.hasName(name) || r == sequenceRole && sendTimeOrOffsetName.MatchString(normalizeName(name))
}

func isSequenceName(name string) bool { return sequenceRole.hasName(name) }

// roleOf returns the first role that has the name.
func roleOf(name string) (role, bool) {
	for r := range roleCount {
		if r.hasName(name) {
			return r, true
		}
	}
	return 0, false
}

// timeUnitOf returns the unit that the name of a column states, if it is smaller than a second.
func timeUnitOf(name string) (time.Duration, bool) {
	match := timeUnitSuffix.FindStringSubmatch(name)
	if match == nil {
		return 0, false
	}
	unit := normalizeName(match[1])
	switch {
	case strings.HasPrefix(unit, "n"):
		return time.Nanosecond, true
	case strings.HasPrefix(unit, "u"), unit == "microseconds":
		return time.Microsecond, true
	}
	return time.Millisecond, true
}
