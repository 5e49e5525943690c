package list

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	looksNumeric = regexp.MustCompile(`^[-+]?(0[xX][0-9a-fA-F]+|[.,]?\d[\d.,' \x{a0}\x{202f}’]*([eE][-+]?\d+)?)$`)
	grouped      = regexp.MustCompile(`^[1-9]\d{0,2}([.,' \x{a0}\x{202f}’]\d{3})+$`)
	fraction     = regexp.MustCompile(`^[-+]?\d*\.?\d+([eE][-+]?\d{1,2})?$`)
	clock        = regexp.MustCompile(`^(?:(\d{1,4}):)?(\d\d?):(\d\d(?:[.,]\d+)?)$`)
	ungroup      = strings.NewReplacer("'", "", "’", "", " ", "", "\u00a0", "", "\u202f", "")
)

func isNumber(cell string) bool { return looksNumeric.MatchString(cell) }

// numberStyle is what a column has shown so far of how it writes numbers.
type numberStyle struct {
	plain bool // a whole number without a separator
	mark  byte // the decimal mark
	days  int64
	clock int64 // the last time of day
}

// whole reads a whole number. 1.234 can only be a thousand and more, but 1.000 may also be one.
func (s *numberStyle) whole(cell string) (uint64, error) {
	digits := strings.TrimPrefix(cell, "+")
	if n, err := strconv.ParseUint(digits, 10, 64); err == nil {
		s.plain = true
		return n, nil
	}
	head, tail, _ := strings.Cut(strings.Replace(digits, ",", ".", 1), ".")
	zeros, base := strings.Trim(tail, "0") == "", 10
	switch hex, isHex := strings.CutPrefix(strings.ToLower(digits), "0x"); {
	case isHex:
		digits, base = hex, 16
	case grouped.MatchString(digits) && (!zeros || tail == "" || s.plain):
		digits, s.plain = strings.NewReplacer(".", "", ",", "").Replace(ungroup.Replace(digits)), true
	case grouped.MatchString(digits):
		return 0, fmt.Errorf("%q may be %s or %s; format the column as plain whole numbers", cell, head, head+tail)
	case zeros:
		digits = head
	case isNumber(digits) && strings.ContainsAny(digits, "eE"):
		return 0, fmt.Errorf("%q may have lost digits; format the column as plain whole numbers", cell)
	}
	n, err := strconv.ParseUint(digits, base, 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a whole number from 0 to 2^64-1", cell)
	}
	return n, nil
}

// time reads a count of units, a time of day, or a date and time, as nanoseconds.
func (s *numberStyle) time(cell string, unit int) (int64, error) {
	if m := clock.FindStringSubmatch(cell); m != nil {
		hours, _ := strconv.ParseInt("0"+m[1], 10, 64)
		minutes, _ := strconv.ParseInt(m[2], 10, 64)
		nanos, err := s.decimal(m[3], 9)
		nanos += (hours*60 + minutes) * int64(time.Minute)
		if s.clock-nanos > int64(12*time.Hour) { // midnight has passed
			s.days++
		}
		s.clock = nanos
		return nanos + s.days*int64(24*time.Hour), err
	}
	if strings.Contains(cell, ":") {
		for _, layout := range [...]string{time.RFC3339Nano, "2006-01-02T15:04:05"} {
			if t, err := time.Parse(layout, strings.Replace(cell, " ", "T", 1)); err == nil {
				return t.UnixNano(), nil
			}
		}
	}
	return s.decimal(cell, unit)
}

func (s *numberStyle) decimal(cell string, unit int) (int64, error) {
	digits := ungroup.Replace(strings.Replace(cell, "−", "-", 1))
	if at := strings.LastIndexAny(digits, ".,"); at >= 0 {
		mark := digits[at]
		if s.mark != 0 && s.mark != mark {
			return 0, fmt.Errorf("%q has the decimal mark %q, but a row above has %q; use one of them throughout", cell, mark, s.mark)
		}
		// The other mark can only group thousands.
		s.mark, digits = mark, strings.ReplaceAll(digits[:at], string('.'^','^mark), "")+"."+digits[at+1:]
	}
	if len(digits) < 64 && fraction.MatchString(digits) {
		exact, _ := new(big.Rat).SetString(digits)
		exact.Mul(exact, new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(unit)), nil)))
		if nanos, err := strconv.ParseInt(exact.FloatString(0), 10, 63); err == nil {
			return nanos, nil
		}
		return 0, fmt.Errorf("the time %s is too large; if it is not in seconds, name the column time_ms, time_us or time_ns", cell)
	}
	return 0, fmt.Errorf("%.40q is not a time; give seconds, hh:mm:ss.fff or an RFC 3339 time", cell)
}
