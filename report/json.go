package report

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"

	"github.com/seqtap/seqtap/analysis/result"
)

// jsonRenderer writes one record to a line, so that grep and diff work on the document.
type jsonRenderer struct {
	view                                 View
	encoder                              Encoder
	findings, streams, calls, deliveries spool
	err                                  error
}

func (j *jsonRenderer) encode(v any) []byte {
	b, err := j.encoder.Encode(v)
	j.err = cmp.Or(j.err, err)
	return b
}

func (j *jsonRenderer) Finding(f *result.Finding) {
	j.findings.add(key{f.Order(), f.Point}, j.encode(f))
}
func (j *jsonRenderer) Stream(s *result.Stream) { j.streams.add(key{order: s.Number}, j.encode(s)) }
func (j *jsonRenderer) Call(c *result.Call)     { j.calls.add(key{order: c.Number}, j.encode(c)) }
func (j *jsonRenderer) Delivery(d *result.Delivery) {
	j.deliveries.add(key{order: d.Number}, j.encode(d))
}

func (j *jsonRenderer) render(out *bufio.Writer, s Summary) error {
	fmt.Fprintf(out, "{\n\"schema\": %d", result.Schema)
	j.value(out, "capture", s.Capture)
	if a := s.Archive; a != nil {
		j.value(out, "partial", a.Partial)
		j.value(out, "skipped_files", a.Skipped)
		j.value(out, "every_s", a.Every)
		j.value(out, "totals", a.Totals)
		j.value(out, "distributions", a.Distributions)
		j.list(out, "points", encoded(j, a.Points))
		j.list(out, "periods", encoded(j, a.Periods))
		j.list(out, "paths", encoded(j, a.Paths))
		j.list(out, "comparisons", encoded(j, a.Comparisons))
	}
	for _, l := range []struct {
		name, section string
		records       *spool
	}{{"findings", "capture", &j.findings}, {"streams", "stream", &j.streams}, {"calls", "call", &j.calls}, {"deliveries", "delivery", &j.deliveries}} {
		if j.view.covers(l.section) {
			j.list(out, l.name, l.records.each)
		}
	}
	fmt.Fprint(out, "\n}\n")
	return j.err
}

func (j *jsonRenderer) value(out *bufio.Writer, name string, v any) {
	fmt.Fprintf(out, ",\n%q: %s", name, j.encode(v))
}

func encoded[T any](j *jsonRenderer, values []T) func(func([]byte)) error {
	return func(visit func([]byte)) error {
		for i := range values {
			visit(j.encode(&values[i]))
		}
		return nil
	}
}

func (j *jsonRenderer) list(out *bufio.Writer, name string, each func(func([]byte)) error) {
	fmt.Fprintf(out, ",\n%q: [", name)
	before, end := "\n", "]"
	err := each(func(record []byte) {
		_, _ = out.WriteString(before) // Flush reports it
		_, _ = out.Write(record)
		before, end = ",\n", "\n]"
	})
	j.err = cmp.Or(j.err, err)
	fmt.Fprint(out, end)
}

func (j *jsonRenderer) Close() error {
	return errors.Join(j.findings.Close(), j.streams.Close(), j.calls.Close(), j.deliveries.Close())
}
