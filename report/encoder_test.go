package report

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
)

// randomise gives every exported part of a value something random, or leaves it zero.
func randomise(v reflect.Value, r *rand.Rand) {
	switch {
	case !v.CanSet() || r.IntN(6) == 0:
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.Unix(r.Int64N(1<<33), r.Int64N(1000)*1e6).UTC()))
	case v.CanInt():
		v.SetInt(r.Int64()>>r.IntN(64) - 5)
	case v.CanUint():
		v.SetUint(r.Uint64() >> r.IntN(64))
	case v.CanFloat():
		v.SetFloat(r.NormFloat64() * math.Pow10(r.IntN(60)-30))
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.Kind() == reflect.String:
		v.SetString("é \"a\\b\"\b\f\n\r\t\x00\x1b\xff\u2028\ufffd&€"[r.IntN(12):][:r.IntN(16)])
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		randomise(v.Elem(), r)
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			randomise(field, r)
		}
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), r.IntN(3), 3))
		for i := range v.Len() {
			randomise(v.Index(i), r)
		}
	case v.Kind() == reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for range r.IntN(4) {
			key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
			randomise(key, r)
			randomise(value, r)
			v.SetMapIndex(key, value)
		}
	}
}

func TestEncoderAgreesWithTheLibrary(t *testing.T) {
	var e Encoder
	for seed := range uint64(300) {
		for _, v := range []any{new(result.Report), new(result.Archive), new([]capture.Interface)} {
			randomise(reflect.ValueOf(v).Elem(), rand.New(rand.NewPCG(seed, 1)))
			var want strings.Builder
			library := json.NewEncoder(&want)
			library.SetEscapeHTML(false)
			if err := library.Encode(v); err != nil {
				t.Fatal(err)
			}
			if got, err := e.Encode(v); err != nil || string(got)+"\n" != want.String() {
				t.Fatalf("seed %d: %v\n got %s\nwant %s", seed, err, got, &want)
			}
		}
	}
}

func TestEncoderRefusesWhatJSONCannotHold(t *testing.T) {
	for _, v := range []any{math.NaN(), math.Inf(1), make(chan int), nil} {
		if got, err := new(Encoder).Encode(v); err == nil {
			t.Errorf("%v gave %s", v, got)
		}
	}
}
