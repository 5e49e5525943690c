package report

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

// Encoder turns results into the JSON that encoding/json would give, except that no byte of a string means anything
// to a terminal or a page. It is several times as quick, since it knows only the kinds of value that results hold.
// The zero value is ready to use.
type Encoder struct {
	encoders map[reflect.Type]encodeFunc
	line     []byte
	err      error // of the current call of Encode
}

// An encodeFunc appends the JSON form of a value of one type. The type is examined once, when the function is built.
type encodeFunc func(b []byte, v reflect.Value) []byte

// Encode returns one line without its end, valid until the next call. The type of v must not contain itself.
func (e *Encoder) Encode(v any) ([]byte, error) {
	if v == nil {
		return nil, unsupportedType(reflect.TypeFor[any]())
	}
	value := reflect.ValueOf(v)
	encode := e.cachedEncoder(value.Type())
	e.err = nil
	e.line = encode(e.line[:0], value)
	if e.err != nil {
		return nil, e.err
	}
	return e.line, nil
}

func unsupportedType(t reflect.Type) error {
	return fmt.Errorf("a value of type %s cannot be written as JSON", t)
}

func (e *Encoder) cachedEncoder(t reflect.Type) encodeFunc {
	if encode, ok := e.encoders[t]; ok {
		return encode
	}
	if e.encoders == nil {
		e.encoders = map[reflect.Type]encodeFunc{}
	}
	encode := e.newEncoder(t)
	e.encoders[t] = encode
	return encode
}

func (e *Encoder) newEncoder(t reflect.Type) encodeFunc {
	switch t {
	case reflect.TypeFor[time.Time]():
		return encodeTime
	case reflect.TypeFor[result.Histogram]():
		return encodeHistogram
	}
	switch t.Kind() {
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return encodeInt
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64, reflect.Uintptr:
		return encodeUint
	case reflect.Float64:
		return e.encodeFloat
	case reflect.Bool:
		return encodeBool
	case reflect.String:
		return encodeString
	case reflect.Struct:
		return e.newStructEncoder(t)
	case reflect.Pointer:
		return e.newPointerEncoder(t)
	case reflect.Slice:
		return e.newSliceEncoder(t)
	case reflect.Map:
		if key := t.Key().Kind(); key == reflect.String || key == reflect.Int64 {
			return e.newMapEncoder(t)
		}
	}
	return func(b []byte, _ reflect.Value) []byte {
		e.err = unsupportedType(t)
		return b
	}
}

const jsonNull = "null"

func (e *Encoder) newPointerEncoder(t reflect.Type) encodeFunc {
	encodeTarget := e.newEncoder(t.Elem())
	return func(b []byte, v reflect.Value) []byte {
		if v.IsNil() {
			return append(b, jsonNull...)
		}
		return encodeTarget(b, v.Elem())
	}
}

func (e *Encoder) newSliceEncoder(t reflect.Type) encodeFunc {
	encodeElement := e.newEncoder(t.Elem())
	return func(b []byte, v reflect.Value) []byte {
		if v.IsNil() {
			return append(b, jsonNull...)
		}
		b = append(b, '[')
		for i := range v.Len() {
			if i > 0 {
				b = append(b, ',')
			}
			b = encodeElement(b, v.Index(i))
		}
		return append(b, ']')
	}
}

// structField is a field of a struct, or of a struct that it embeds.
type structField struct {
	index     []int  // as in reflect.StructField
	prefix    string // a comma, the quoted name and a colon
	omitZero  bool
	omitEmpty bool // a slice or map is also left out if it is empty but not nil
	encode    encodeFunc
}

func (f *structField) omits(v reflect.Value) bool {
	return v.IsZero() || f.omitEmpty && v.Len() == 0
}

func (e *Encoder) structFields(t reflect.Type) []structField {
	var fields []structField
	for _, f := range reflect.VisibleFields(t) {
		name, option, _ := strings.Cut(f.Tag.Get("json"), ",")
		if !f.IsExported() || f.Anonymous || name == "-" {
			continue
		}
		hasLength := f.Type.Kind() == reflect.Slice || f.Type.Kind() == reflect.Map
		fields = append(fields, structField{
			index:     f.Index,
			prefix:    `,"` + cmp.Or(name, f.Name) + `":`,
			omitZero:  option != "", // results use only omitzero and omitempty
			omitEmpty: option == "omitempty" && hasLength,
			encode:    e.newEncoder(f.Type),
		})
	}
	return fields
}

func (e *Encoder) newStructEncoder(t reflect.Type) encodeFunc {
	fields := e.structFields(t)
	return func(b []byte, v reflect.Value) []byte {
		start := len(b)
		for i := range fields {
			field := &fields[i]
			value := v
			for _, n := range field.index {
				value = value.Field(n)
			}
			if field.omitZero && field.omits(value) {
				continue
			}
			b = append(b, field.prefix...)
			b = field.encode(b, value)
		}
		if len(b) == start {
			return append(b, "{}"...)
		}
		b[start] = '{' // in place of the first field's comma
		return append(b, '}')
	}
}

// mapEncoder writes a map with its keys sorted as text, as encoding/json does.
// It reuses its fields from one map to the next, which is safe because no type contains itself.
type mapEncoder struct {
	encodeValue encodeFunc
	key, value  reflect.Value // of the entry being read
	entries     []mapEntry
	values      []byte // the encoded values of all entries
}

type mapEntry struct {
	key        string
	start, end int // of the entry's value in mapEncoder.values
}

func (e *Encoder) newMapEncoder(t reflect.Type) encodeFunc {
	m := &mapEncoder{
		encodeValue: e.newEncoder(t.Elem()),
		key:         reflect.New(t.Key()).Elem(),
		value:       reflect.New(t.Elem()).Elem(),
	}
	return m.encode
}

func (m *mapEncoder) encode(b []byte, v reflect.Value) []byte {
	if v.IsNil() {
		return append(b, jsonNull...)
	}
	m.readEntries(v)
	slices.SortFunc(m.entries, func(x, y mapEntry) int { return strings.Compare(x.key, y.key) })
	b = append(b, '{')
	for i, entry := range m.entries {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendJSONString(b, entry.key)
		b = append(b, ':')
		b = append(b, m.values[entry.start:entry.end]...)
	}
	return append(b, '}')
}

func (m *mapEncoder) readEntries(v reflect.Value) {
	m.entries = m.entries[:0]
	m.values = m.values[:0]
	iterator := v.MapRange()
	for iterator.Next() {
		m.key.SetIterKey(iterator)
		m.value.SetIterValue(iterator)
		start := len(m.values)
		m.values = m.encodeValue(m.values, m.value)
		m.entries = append(m.entries, mapEntry{key: m.keyText(), start: start, end: len(m.values)})
	}
}

func (m *mapEncoder) keyText() string {
	if m.key.CanInt() {
		return strconv.FormatInt(m.key.Int(), 10)
	}
	return m.key.String()
}
