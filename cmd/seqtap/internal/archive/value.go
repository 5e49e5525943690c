package archive

import (
	"encoding/binary"
	"math"
	"reflect"
	"time"
)

var timeType = reflect.TypeFor[time.Time]()

// appendValue writes a plain value. gob would turn a pointer to 0 into nil, and JSON leaves fields out.
// A slice or a map begins with its length plus one, so that 0 can stand for nil.
func appendValue(b []byte, v reflect.Value) []byte {
	number := func(n uint64) []byte { return binary.AppendUvarint(b, n) }
	switch kind := v.Kind(); {
	case v.CanInt():
		return number(uint64(v.Int()))
	case v.CanUint():
		return number(v.Uint())
	case v.CanFloat():
		return number(math.Float64bits(v.Float()))
	case kind == reflect.String:
		return append(number(uint64(v.Len())), v.String()...)
	case kind == reflect.Struct && v.Type() == timeType:
		return number(uint64(v.Interface().(time.Time).UnixNano()))
	case kind == reflect.Struct:
		for i := range v.NumField() {
			b = appendValue(b, v.Field(i))
		}
		return b
	case v.IsZero():
		return number(0)
	case kind == reflect.Bool:
		return number(1)
	case kind == reflect.Pointer:
		return appendValue(number(1), v.Elem())
	case kind == reflect.Map:
		b = number(uint64(v.Len()) + 1)
		for it := v.MapRange(); it.Next(); {
			b = appendValue(appendValue(b, it.Key()), it.Value())
		}
		return b
	}
	b = number(uint64(v.Len()) + 1)
	for i := range v.Len() {
		b = appendValue(b, v.Index(i))
	}
	return b
}

// valueReader reads what appendValue wrote. The strings that it gives share its text.
type valueReader struct {
	text   string
	failed bool
}

// number is binary.Uvarint for a string.
func (r *valueReader) number() (n uint64) {
	for i := range min(len(r.text), binary.MaxVarintLen64) {
		n |= uint64(r.text[i]&0x7f) << (7 * i)
		if r.text[i] < 0x80 {
			r.text = r.text[i+1:]
			return n
		}
	}
	*r = valueReader{failed: true}
	return 0
}

func (r *valueReader) read(v reflect.Value) {
	kind := v.Kind()
	if kind == reflect.Struct && v.Type() != timeType {
		for i := range v.NumField() {
			r.read(v.Field(i))
		}
		return
	}
	switch n := r.number(); {
	case kind == reflect.Struct:
		v.Set(reflect.ValueOf(time.Unix(0, int64(n)).UTC()))
	case n == 0:
		return // v has its zero value already.
	case v.CanInt():
		v.SetInt(int64(n))
	case v.CanUint():
		v.SetUint(n)
	case v.CanFloat():
		v.SetFloat(math.Float64frombits(n))
	case kind == reflect.Bool:
		v.SetBool(true)
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		r.read(v.Elem())
	case kind == reflect.String && n <= uint64(len(r.text)):
		v.SetString(r.text[:n])
		r.text = r.text[n:]
	case kind == reflect.String || n-1 > uint64(len(r.text)):
		*r = valueReader{failed: true}
	case kind == reflect.Map:
		v.Set(reflect.MakeMapWithSize(v.Type(), int(n-1)))
		for range n - 1 {
			key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
			r.read(key)
			r.read(value)
			v.SetMapIndex(key, value)
		}
	default:
		v.Set(reflect.MakeSlice(v.Type(), int(n-1), int(n-1)))
		for i := range v.Len() {
			r.read(v.Index(i))
		}
	}
}
