package report

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/seqtap/seqtap/analysis/result"
)

// Encoder turns results into the JSON that encoding/json would give, except that no byte of a string means anything
// to a terminal or a page. It is several times as quick, since it knows only the kinds of value that results hold.
// The zero value is ready to use.
type Encoder struct {
	appenders map[reflect.Type]appender
	line      []byte
	err       error
}

type appender func(b []byte, v reflect.Value) []byte

// Encode returns one line without its end, valid until the next call. The type of v must not contain itself.
func (e *Encoder) Encode(v any) ([]byte, error) {
	value := reflect.ValueOf(&v).Elem()
	if v != nil {
		value = value.Elem()
	}
	if e.appenders == nil {
		e.appenders = map[reflect.Type]appender{}
	}
	write := e.appenders[value.Type()]
	if write == nil {
		write = e.appender(value.Type())
		e.appenders[value.Type()] = write
	}
	e.err = nil
	if e.line = write(e.line[:0], value); e.err != nil {
		return nil, e.err
	}
	return e.line, nil
}

func (e *Encoder) appender(t reflect.Type) appender {
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		return appendTime
	case t == reflect.TypeFor[result.Histogram]():
		return appendHistogram
	case zero.CanInt():
		return func(b []byte, v reflect.Value) []byte { return strconv.AppendInt(b, v.Int(), 10) }
	case zero.CanUint():
		return func(b []byte, v reflect.Value) []byte { return strconv.AppendUint(b, v.Uint(), 10) }
	case t.Kind() == reflect.Float64:
		return e.appendFloat
	case t.Kind() == reflect.Bool:
		return func(b []byte, v reflect.Value) []byte { return strconv.AppendBool(b, v.Bool()) }
	case t.Kind() == reflect.String:
		return func(b []byte, v reflect.Value) []byte { return appendString(b, v.String()) }
	case t.Kind() == reflect.Struct:
		return e.structAppender(t)
	case t.Kind() == reflect.Pointer:
		write := e.appender(t.Elem())
		return orNull(func(b []byte, v reflect.Value) []byte { return write(b, v.Elem()) })
	case t.Kind() == reflect.Slice:
		return orNull(e.sliceAppender(t))
	case t.Kind() == reflect.Map && (t.Key().Kind() == reflect.String || t.Key().Kind() == reflect.Int64):
		return orNull(e.mapAppender(t))
	}
	return func(b []byte, _ reflect.Value) []byte {
		e.err = fmt.Errorf("a value of type %s cannot be written as JSON", t)
		return b
	}
}

func orNull(write appender) appender {
	return func(b []byte, v reflect.Value) []byte {
		if v.IsNil() {
			return append(b, "null"...)
		}
		return write(b, v)
	}
}

// enclose takes items that each begin with a comma, from start on.
func enclose(b []byte, start int, opening, closing byte) []byte {
	if len(b) == start {
		return append(b, opening, closing)
	}
	b[start] = opening
	return append(b, closing)
}

// member is a field of a struct, or of one that it embeds.
type member struct {
	index               []int
	key                 string
	omitZero, omitEmpty bool
	write               appender
}

func (e *Encoder) structAppender(t reflect.Type) appender {
	var members []member
	for _, f := range reflect.VisibleFields(t) {
		name, option, _ := strings.Cut(f.Tag.Get("json"), ",")
		if f.IsExported() && !f.Anonymous && name != "-" {
			sized := f.Type.Kind() == reflect.Slice || f.Type.Kind() == reflect.Map
			members = append(members, member{f.Index, `,"` + cmp.Or(name, f.Name) + `":`, option != "", option == "omitempty" && sized, e.appender(f.Type)})
		}
	}
	return func(b []byte, v reflect.Value) []byte {
		start := len(b)
		for i := range members {
			m, field := &members[i], v
			for _, n := range m.index {
				field = field.Field(n)
			}
			if !m.omitZero || !field.IsZero() && (!m.omitEmpty || field.Len() > 0) {
				b = m.write(append(b, m.key...), field)
			}
		}
		return enclose(b, start, '{', '}')
	}
}

func (e *Encoder) sliceAppender(t reflect.Type) appender {
	write := e.appender(t.Elem())
	return func(b []byte, v reflect.Value) []byte {
		start := len(b)
		for i := range v.Len() {
			b = write(append(b, ','), v.Index(i))
		}
		return enclose(b, start, '[', ']')
	}
}

func (e *Encoder) mapAppender(t reflect.Type) appender {
	type entry struct {
		key      string
		from, to int // of its value in values
	}
	var entries []entry
	var values []byte
	write, key, value := e.appender(t.Elem()), reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
	return func(b []byte, v reflect.Value) []byte {
		entries, values = entries[:0], values[:0]
		for each := v.MapRange(); each.Next(); {
			key.SetIterKey(each)
			value.SetIterValue(each)
			next := entry{from: len(values)}
			if key.CanInt() {
				next.key = strconv.FormatInt(key.Int(), 10)
			} else {
				next.key = key.String()
			}
			values = write(values, value)
			next.to = len(values)
			entries = append(entries, next)
		}
		slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
		start := len(b)
		for _, next := range entries {
			b = append(append(appendString(append(b, ','), next.key), ':'), values[next.from:next.to]...)
		}
		return enclose(b, start, '{', '}')
	}
}

// appendFloat uses an exponent where ECMAScript does.
func (e *Encoder) appendFloat(b []byte, v reflect.Value) []byte {
	f := v.Float()
	switch size := math.Abs(f); {
	case size == 0, size >= 1e-6 && size < 1e21:
		return strconv.AppendFloat(b, f, 'f', -1, 64)
	case size <= math.MaxFloat64:
		return append(b, strings.Replace(strconv.FormatFloat(f, 'e', -1, 64), "e-0", "e-", 1)...)
	}
	e.err = fmt.Errorf("the number %v cannot be written as JSON", f)
	return b
}

func appendTime(b []byte, v reflect.Value) []byte {
	t, _ := reflect.TypeAssert[time.Time](v)
	return append(t.AppendFormat(append(b, '"'), time.RFC3339Nano), '"')
}

func appendHistogram(b []byte, v reflect.Value) []byte {
	bins, _ := reflect.TypeAssert[result.Histogram](v)
	return bins.AppendJSON(b)
}

// inert has the bytes that stand in a string as they are.
var inert = func() (set [256]bool) {
	for c := ' '; c <= '~'; c++ {
		set[c] = c != '"' && c != '\\' && c != '<'
	}
	return set
}()

func appendString(b []byte, s string) []byte {
	b = append(b, '"')
	for {
		n := 0
		for n < len(s) && inert[s[n]] {
			n++
		}
		if b, s = append(b, s[:n]...), s[n:]; s == "" {
			return append(b, '"')
		}
		c, size := utf8.DecodeRuneInString(s)
		switch short := strings.IndexRune("\"\\\b\f\n\r\t", c); {
		case short >= 0:
			b = append(b, '\\', `"\bfnrt`[short])
		case size == 1 || hidden(c):
			for _, unit := range utf16.AppendRune(nil, c) {
				b = fmt.Appendf(b, `\u%04x`, unit)
			}
		default:
			b = append(b, s[:size]...)
		}
		s = s[size:]
	}
}
