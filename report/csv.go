package report

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

// archiveSection marks the CSV tables that only the Archive view has.
const archiveSection = "archive"

// csvTable is one table of csvTables, with its types hidden so that all tables fit in one list.
type csvTable struct {
	name    string
	section string
	header  []string
	// writeRows gives the renderer the rows of a result. A result of a type that the table does not list has none.
	writeRows func(c *csvRenderer, key sortKey, source any)
}

// csvColumn is a column's name and the value that it takes from a row.
type csvColumn[Row any] struct {
	name  string
	value func(Row) any
}

// newCSVTable makes a table of the rows that rowsOf finds in each result of the type Source.
func newCSVTable[Source, Row any](name, section string, rowsOf func(Source) []Row, columns []csvColumn[Row]) csvTable {
	t := csvTable{name: name, section: section}
	for _, column := range columns {
		t.header = append(t.header, column.name)
	}
	t.writeRows = func(c *csvRenderer, key sortKey, source any) {
		typed, ok := source.(Source)
		if !ok {
			return
		}
		for _, row := range rowsOf(typed) {
			for i, column := range columns {
				c.cells[i] = formatCSVCell(column.value(row))
			}
			c.spoolCells(key)
		}
	}
	return t
}

func (t csvTable) isInView(v View) bool {
	if t.section == archiveSection {
		return v == Archive
	}
	return v.covers(t.section)
}

var defaultCSVTables = [...]string{Overview: "findings", Calls: "calls", Streams: "streams", Objects: "objects", Archive: "paths"}

// Tables returns the CSV tables of a view, its default first.
func Tables(v View) (names []string) {
	defaultName := defaultCSVTables[v]
	names = append(names, defaultName)
	for _, t := range csvTables {
		if t.isInView(v) && t.name != defaultName {
			names = append(names, t.name)
		}
	}
	return names
}

// csvRenderer writes one table. It encodes each row as its result arrives, and keeps only the bytes.
type csvRenderer struct {
	table csvTable
	rows  spool

	// These are reused for each row. The encoder writes to line.
	cells   []string
	line    bytes.Buffer
	encoder *csv.Writer
}

func newCSVRenderer(o Options) (renderer, error) {
	names := Tables(o.View)
	name := o.Table
	if name == "" && o.NeedsMessages() {
		name = messagesTable
	} else if name == "" {
		name = names[0]
	}
	if !slices.Contains(names, name) {
		return nil, fmt.Errorf("this report has no table %q; choose from %s", name, listChoices(names))
	}
	chosen := csvTables[slices.IndexFunc(csvTables, func(t csvTable) bool { return t.name == name })]
	c := &csvRenderer{table: chosen, cells: make([]string, len(chosen.header))}
	c.encoder = csv.NewWriter(&c.line)
	return c, nil
}

func (c *csvRenderer) Finding(f *result.Finding)   { c.add(findingKey(f), f) }
func (c *csvRenderer) Stream(s *result.Stream)     { c.add(sortKey{order: s.Number}, s) }
func (c *csvRenderer) Call(call *result.Call)      { c.add(sortKey{order: call.Number}, call) }
func (c *csvRenderer) Delivery(d *result.Delivery) { c.add(sortKey{order: d.Number}, d) }

func (c *csvRenderer) add(key sortKey, source any) { c.table.writeRows(c, key, source) }

// spoolCells encodes c.cells as one row.
func (c *csvRenderer) spoolCells(key sortKey) {
	c.line.Reset()
	_ = c.encoder.Write(c.cells) // a bytes.Buffer does not fail
	c.encoder.Flush()
	c.rows.add(key, c.line.Bytes())
}

func (c *csvRenderer) render(out *bufio.Writer, s Summary) error {
	if s.Archive != nil {
		c.add(sortKey{}, s.Archive)
	}
	fmt.Fprintln(out, strings.Join(c.table.header, ","))
	return c.rows.each(func(row []byte) { _, _ = out.Write(row) })
}

func (c *csvRenderer) Close() error { return c.rows.Close() }

// formatCSVCell leaves the cell empty for a nil pointer, which is an unknown figure.
func formatCSVCell(value any) string {
	if pointer := reflect.ValueOf(value); pointer.Kind() == reflect.Pointer {
		if pointer.IsNil() {
			return ""
		}
		value = pointer.Elem().Interface()
	}
	switch v := value.(type) {
	case string:
		return escapeSpreadsheetCell(v)
	case int64:
		return strconv.FormatInt(v, 10)
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case time.Time:
		return v.Format(time.RFC3339Nano)
	}
	return fmt.Sprint(value)
}
