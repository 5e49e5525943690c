package report

import (
	"encoding/json"
	"errors"
	"io"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/seqtap/seqtap/analysis/result"
)

// parquetRowGroupSize bounds the rows that the Parquet writer holds in memory. Larger groups compress better.
const parquetRowGroupSize = 250_000

// parquetRow is a stream's share of one period. Users rely on the names and types of its columns.
type parquetRow struct {
	Point          string    `parquet:"point,dict"`
	Period         time.Time `parquet:"period,timestamp(microsecond)"`
	Stream         string    `parquet:"stream"`
	Kind           string    `parquet:"kind,dict"`
	Src            string    `parquet:"src"`
	Dst            string    `parquet:"dst"`
	ID             *string   `parquet:"id"`
	CallID         *string   `parquet:"call_id"`
	File           string    `parquet:"file,dict"`
	FirstFrame     int64     `parquet:"first_frame"`
	Packets        int64     `parquet:"packets"`
	Received       int64     `parquet:"received"`
	Duplicates     int64     `parquet:"duplicates"`
	Lost           int64     `parquet:"lost"`
	Reordered      int64     `parquet:"reordered"`
	ReorderedRatio *float64  `parquet:"reordered_ratio"`
	MaxExtent      *int64    `parquet:"extent_max"`
	MaxLate        *float64  `parquet:"late_time_ms_max"`
}

func newParquetRow(s *result.Stream, period result.StreamPeriod) parquetRow {
	row := parquetRow{
		Point:          Clean(s.Point),
		Period:         period.Start,
		Stream:         s.Ref,
		Kind:           s.Kind,
		Src:            *s.Src,
		Dst:            *s.Dst,
		ID:             s.ID,
		File:           Clean(s.File),
		FirstFrame:     s.FirstFrame,
		Packets:        period.Packets,
		Received:       period.Received,
		Duplicates:     period.Duplicates,
		Lost:           period.Lost,
		Reordered:      period.Reordered,
		ReorderedRatio: period.Ratio(),
	}
	if s.CallID != nil {
		row.CallID = new(Clean(*s.CallID))
	}
	if period.Reordered > 0 {
		row.MaxExtent = new(period.MaxExtent)
		row.MaxLate = new(float64(period.MaxLate) / float64(time.Millisecond))
	}
	return row
}

// Parquet exports an archive's streams, one row for each stream and period.
// The zero value is ready to use. It may use a temporary file, so Close it.
type Parquet struct {
	rows spool // each as JSON, because the spool sorts bytes
	err  error
}

// Stream adds a stream's rows.
func (p *Parquet) Stream(s *result.Stream) {
	for _, period := range s.Periods {
		row := newParquetRow(s, period)
		encoded, err := json.Marshal(&row)
		p.err = errors.Join(p.err, err)
		p.rows.add(sortKey{order: s.Number}, encoded)
	}
}

// Render writes the file. Call it once.
func (p *Parquet) Render(out io.Writer) error {
	w := parquet.NewGenericWriter[parquetRow](out,
		parquet.Compression(&parquet.Zstd), parquet.MaxRowsPerRowGroup(parquetRowGroupSize))
	spoolErr := p.rows.each(func(encoded []byte) {
		if p.err == nil {
			p.err = writeParquetRow(w, encoded)
		}
	})
	return errors.Join(p.err, spoolErr, w.Close())
}

func writeParquetRow(w *parquet.GenericWriter[parquetRow], encoded []byte) error {
	rows := make([]parquetRow, 1)
	if err := json.Unmarshal(encoded, &rows[0]); err != nil {
		return err
	}
	_, err := w.Write(rows)
	return err
}

// Close removes any temporary file.
func (p *Parquet) Close() error { return p.rows.Close() }
