package report

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"

	"github.com/seqtap/seqtap/analysis/result"
)

// jsonRenderer writes one result to a line, so that grep and diff work on the document.
// It encodes each result as it arrives, and keeps only the bytes.
type jsonRenderer struct {
	view                                 View
	encoder                              Encoder
	findings, streams, calls, deliveries spool
	err                                  error // the first failure
}

func (j *jsonRenderer) Finding(f *result.Finding) {
	j.findings.add(findingKey(f), j.encode(f))
}

func (j *jsonRenderer) Stream(s *result.Stream) {
	j.streams.add(sortKey{order: s.Number}, j.encode(s))
}

func (j *jsonRenderer) Call(c *result.Call) {
	j.calls.add(sortKey{order: c.Number}, j.encode(c))
}

func (j *jsonRenderer) Delivery(d *result.Delivery) {
	j.deliveries.add(sortKey{order: d.Number}, j.encode(d))
}

// encode returns bytes that are valid until the next call.
func (j *jsonRenderer) encode(v any) []byte {
	encoded, err := j.encoder.Encode(v)
	if j.err == nil {
		j.err = err
	}
	return encoded
}

func (j *jsonRenderer) render(out *bufio.Writer, s Summary) error {
	fmt.Fprintf(out, "{\n\"schema\": %d", result.Schema)
	j.writeValue(out, "capture", s.Capture)
	if s.Archive != nil {
		j.writeArchive(out, s.Archive)
	}
	j.writeSpool(out, "findings", &j.findings)
	if j.view.covers(streamSection) {
		j.writeSpool(out, "streams", &j.streams)
	}
	if j.view.covers(callSection) {
		j.writeSpool(out, "calls", &j.calls)
	}
	if j.view.covers(deliverySection) {
		j.writeSpool(out, "deliveries", &j.deliveries)
	}
	fmt.Fprint(out, "\n}\n")
	return j.err
}

func (j *jsonRenderer) writeArchive(out *bufio.Writer, a *result.Archive) {
	j.writeValue(out, "partial", a.Partial)
	j.writeValue(out, "skipped_files", a.Skipped)
	j.writeValue(out, "every_s", a.Every)
	j.writeValue(out, "totals", a.Totals)
	j.writeValue(out, "distributions", a.Distributions)
	writeSlice(j, out, "points", a.Points)
	writeSlice(j, out, "periods", a.Periods)
	writeSlice(j, out, "paths", a.Paths)
	writeSlice(j, out, "comparisons", a.Comparisons)
}

func (j *jsonRenderer) writeValue(out *bufio.Writer, name string, v any) {
	fmt.Fprintf(out, ",\n%q: %s", name, j.encode(v))
}

func (j *jsonRenderer) writeSpool(out *bufio.Writer, name string, records *spool) {
	array := beginJSONArray(out, name)
	err := records.each(array.add)
	j.err = cmp.Or(j.err, err)
	array.end()
}

func writeSlice[T any](j *jsonRenderer, out *bufio.Writer, name string, values []T) {
	array := beginJSONArray(out, name)
	for i := range values {
		array.add(j.encode(&values[i]))
	}
	array.end()
}

func (j *jsonRenderer) Close() error {
	return errors.Join(j.findings.Close(), j.streams.Close(), j.calls.Close(), j.deliveries.Close())
}

// jsonArray writes a member of the document whose value is an array, with one element to a line.
type jsonArray struct {
	out         *bufio.Writer // keeps the first error until it is flushed
	hasElements bool
}

func beginJSONArray(out *bufio.Writer, name string) *jsonArray {
	fmt.Fprintf(out, ",\n%q: [", name)
	return &jsonArray{out: out}
}

func (a *jsonArray) add(element []byte) {
	if a.hasElements {
		_ = a.out.WriteByte(',')
	}
	_ = a.out.WriteByte('\n')
	_, _ = a.out.Write(element)
	a.hasElements = true
}

func (a *jsonArray) end() {
	if a.hasElements {
		_ = a.out.WriteByte('\n')
	}
	_ = a.out.WriteByte(']')
}
