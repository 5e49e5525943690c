package report

import (
	"encoding/json"
	"errors"
	"io"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/seqtap/seqtap/analysis/result"
)

// parquetRow is a stream's share of one period. Its columns are a promise.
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

// Parquet exports an archive's streams, one row for each stream and period.
// The zero value is ready to use. It may use a temporary file, so Close it.
type Parquet struct {
	rows spool
	err  error
}

// Stream adds a stream's rows.
func (p *Parquet) Stream(s *result.Stream) {
	for _, period := range s.Periods {
		row := parquetRow{
			Point: Clean(s.Point), Period: period.Start, Stream: s.Ref, Kind: s.Kind, Src: *s.Src, Dst: *s.Dst, ID: s.ID, File: Clean(s.File), FirstFrame: s.FirstFrame,
			Packets: period.Packets, Received: period.Received, Duplicates: period.Duplicates, Lost: period.Lost, Reordered: period.Reordered, ReorderedRatio: period.Ratio(),
		}
		if s.CallID != nil {
			row.CallID = new(Clean(*s.CallID))
		}
		if period.Reordered > 0 {
			row.MaxExtent, row.MaxLate = &period.MaxExtent, new(float64(period.MaxLate)/1e6)
		}
		b, err := json.Marshal(&row)
		p.err = errors.Join(p.err, err)
		p.rows.add(key{order: s.Number}, b)
	}
}

// Render writes the file. Call it once.
func (p *Parquet) Render(out io.Writer) error {
	w := parquet.NewGenericWriter[parquetRow](out, parquet.Compression(&parquet.Zstd), parquet.MaxRowsPerRowGroup(250_000))
	err := p.rows.each(func(b []byte) {
		var row [1]parquetRow
		if p.err == nil {
			p.err = json.Unmarshal(b, &row[0])
		}
		if p.err == nil {
			_, p.err = w.Write(row[:])
		}
	})
	return errors.Join(p.err, err, w.Close())
}

// Close removes any temporary file.
func (p *Parquet) Close() error { return p.rows.Close() }
