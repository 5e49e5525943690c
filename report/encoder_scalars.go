package report

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/seqtap/seqtap/analysis/result"
)

// A number outside this range gets an exponent, as in ECMAScript and encoding/json.
const (
	minPlainFloat = 1e-6
	maxPlainFloat = 1e21
)

func encodeBool(b []byte, v reflect.Value) []byte { return strconv.AppendBool(b, v.Bool()) }

func encodeUint(b []byte, v reflect.Value) []byte { return strconv.AppendUint(b, v.Uint(), 10) }

func encodeInt(b []byte, v reflect.Value) []byte {
	n := v.Int()
	// Most counters of a sound stream are 0, and one digit is much cheaper to append than a string.
	if 0 <= n && n <= 9 {
		return append(b, '0'+byte(n))
	}
	return strconv.AppendInt(b, n, 10)
}

func (e *Encoder) encodeFloat(b []byte, v reflect.Value) []byte {
	f := v.Float()
	magnitude := math.Abs(f)
	switch {
	case f == 0 && !math.Signbit(f):
		return append(b, '0')
	case f == 0, minPlainFloat <= magnitude && magnitude < maxPlainFloat:
		return strconv.AppendFloat(b, f, 'f', -1, 64)
	case math.IsNaN(f), math.IsInf(f, 0):
		e.err = fmt.Errorf("the number %v cannot be written as JSON", f)
		return b
	}
	// strconv pads an exponent to two digits, and ECMAScript does not.
	text := strconv.FormatFloat(f, 'e', -1, 64)
	return append(b, strings.Replace(text, "e-0", "e-", 1)...)
}

func encodeTime(b []byte, v reflect.Value) []byte {
	t, _ := reflect.TypeAssert[time.Time](v)
	b = append(b, '"')
	b = t.AppendFormat(b, time.RFC3339Nano)
	return append(b, '"')
}

func encodeHistogram(b []byte, v reflect.Value) []byte {
	histogram, _ := reflect.TypeAssert[result.Histogram](v)
	return histogram.AppendJSON(b)
}

func encodeString(b []byte, v reflect.Value) []byte { return appendJSONString(b, v.String()) }

// isPlainInJSON marks the bytes that a string holds as they are. "<" is not among them, so that no string can open an HTML tag.
var isPlainInJSON = func() (plain [256]bool) {
	for c := ' '; c <= '~'; c++ {
		plain[c] = c != '"' && c != '\\' && c != '<'
	}
	return plain
}()

func appendJSONString(b []byte, s string) []byte {
	b = append(b, '"')
	for {
		n := plainPrefixLength(s)
		b = append(b, s[:n]...)
		if n == len(s) {
			return append(b, '"')
		}
		c, size := utf8.DecodeRuneInString(s[n:])
		b = appendJSONRune(b, c, size)
		s = s[n+size:]
	}
}

func plainPrefixLength(s string) int {
	for i := range len(s) {
		if !isPlainInJSON[s[i]] {
			return i
		}
	}
	return len(s)
}

// The characters that have an escape of one letter (RFC 8259 §7), and those letters in the same order.
const (
	shortEscaped       = "\"\\\b\f\n\r\t"
	shortEscapeLetters = `"\bfnrt`
)

// appendJSONRune appends a character that is not plain. size is the number of bytes from which it was decoded.
func appendJSONRune(b []byte, c rune, size int) []byte {
	if i := strings.IndexRune(shortEscaped, c); i >= 0 {
		return append(b, '\\', shortEscapeLetters[i])
	}
	// A single byte is here a control code, "<" or invalid UTF-8.
	if size > 1 && !isInvisible(c) {
		return utf8.AppendRune(b, c)
	}
	for _, unit := range utf16.AppendRune(nil, c) {
		b = fmt.Appendf(b, `\u%04x`, unit)
	}
	return b
}
