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

// csvTable is one tidy table. Its columns are a promise: add to the end.
type csvTable struct {
	name, section, columns string
	// rows gives the table's rows for any result, and none for one of another type.
	rows func(v any, row func(...any))
}

func of[T any](rows func(T, func(...any))) func(any, func(...any)) {
	return func(v any, row func(...any)) {
		if t, ok := v.(T); ok {
			rows(t, row)
		}
	}
}

const figureColumns = "streams,packets,received,duplicates,lost,reordered,reordered_ratio"

func figureCells(f result.Figures, before ...any) []any {
	return append(before, f.Streams, f.Packets, f.Received, f.Duplicates, f.Lost, f.Reordered, f.ReorderedRatio)
}

var csvTables = []csvTable{
	{"findings", "capture", "severity,code,subject,about,frames,message,spec,point,file", of(func(f *result.Finding, row func(...any)) {
		row(string(f.Severity), f.Code, f.Subject, f.About, strings.ReplaceAll(frameList(f.Frames), ",", ""), f.Message, f.Spec, f.Point, f.File)
	})},
	{"calls", "call", "ref,call_id,from,to,state,status,first,last,first_frame,duration_s,media,problems,filter,point,file", of(func(c *result.Call, row func(...any)) {
		row(c.Ref, c.CallID, c.From, c.To, c.State, c.Status, c.First, c.Last, c.FirstFrame, c.Duration, mediaList(c), strings.Join(c.Problems, " "), c.Filter, c.Point, c.File)
	})},
	{"connections", "call", "call,call_id,media,type,proto,client,server,state,closed_by,client_bytes,server_bytes,client_eid,server_eid,first_frame", of(func(c *result.Call, row func(...any)) {
		for i, m := range c.Media {
			for _, n := range m.Connections {
				row(c.Ref, c.CallID, i+1, m.Type, m.Proto, n.Client, n.Server, n.State, n.ClosedBy, n.ClientBytes, n.ServerBytes, n.ClientEID, n.ServerEID, n.FirstFrame)
			}
		}
	})},
	{"streams", "stream", "ref,kind,transport,src,dst,id,call_id,codec,first,last,first_frame,packets,received,duplicates,lost,restarts,reordered,reordered_ratio," +
		"extent_max,late_time_ms_max,byte_offset_max,byte_offset_rfc4737_max,discontinuities,gap_max,gap_time_ms_max,n_reordering_max,loss_burst_max," +
		"jitter_ms_max,delay_variation_ms_max,buffer_p99_ms,buffer_p99_packets,tcp_fast_retransmits,capture_duplicates,lost_during_drops,filter,point,file",
		of(func(s *result.Stream, row func(...any)) {
			row(s.Ref, s.Kind, s.Transport, s.Src, s.Dst, s.ID, s.CallID, s.Codec, s.First, s.Last, s.FirstFrame, s.Packets, s.Received, s.Duplicates, s.Lost, s.Restarts, s.Reordered, s.ReorderedRatio,
				s.Extent.Max, s.LateTime.Max, s.ByteOffset.Max, s.ByteOffsetRFC4737.Max, s.Discontinuities, s.Gap.Max, s.GapTime.Max, s.NReordering.Max, s.LossBursts.Max,
				s.Jitter.Max, s.DelayVariation.Max, s.Buffer.P99Ms, s.Buffer.P99Packets, s.FastRetransmits, s.CaptureDuplicates, s.LostDuringDrops, s.Filter, s.Point, s.File)
		})},
	{"packets", "stream", "stream,src,dst,id,frame,seq,extent,late_time_ms,byte_offset,byte_offset_rfc4737,n", of(func(s *result.Stream, row func(...any)) {
		for _, p := range s.ReorderedPackets {
			row(s.Ref, s.Src, s.Dst, s.ID, p.Frame, p.Seq, p.Extent, p.LateTime, p.ByteOffset, p.ByteOffsetRFC4737, p.N)
		}
	})},
	{"deliveries", "delivery", "ref,transport,application,session,sender,groups,fec,first,last,packets,bytes,bits_per_second,rounds,repair_overhead,nacks,objects", of(func(d *result.Delivery, row func(...any)) {
		row(d.Ref, d.Transport, d.Application, d.Session, d.Sender, strings.Join(d.Groups, " "), strings.Join(d.FEC, ", "), d.First, d.Last, d.Packets, d.Bytes, d.Rate, d.Rounds, d.RepairOverhead, d.NACKs, len(d.Objects))
	})},
	{"objects", "delivery", "delivery,transport,session,toi,kind,state,location,content_type,size,sha256,repaired,time_to_complete_ms,lacking_symbols,first_frame,path", of(func(d *result.Delivery, row func(...any)) {
		for _, o := range d.Objects {
			row(d.Ref, d.Transport, d.Session, o.TOI, o.Kind, o.State, o.Location, o.Type, o.Size, o.SHA256, o.Repaired, o.TimeToComplete, o.LackingSymbols, o.FirstFrame, o.Path)
		}
	})},
	{"carousels", "delivery", "delivery,session,id,complete_flag,listed,received,missing_count,missing", of(func(d *result.Delivery, row func(...any)) {
		for _, c := range d.Carousels {
			row(d.Ref, d.Session, c.ID, c.CompleteFlag, c.Listed, c.Received, c.MissingCount, strings.Join(c.Missing, " "))
		}
	})},
	{"paths", "archive", "point,src,dst,reordering_since," + figureColumns, of(func(a *result.Archive, row func(...any)) {
		for _, p := range a.Paths {
			row(figureCells(p.Figures, p.Point, p.Src, p.Dst, p.Since)...)
		}
	})},
	{"periods", "archive", "start," + figureColumns, of(func(a *result.Archive, row func(...any)) {
		for _, p := range a.Periods {
			row(figureCells(p.Figures, p.Start)...)
		}
	})},
	{"points", "archive", "point,files,skipped_files,duplicate_files,damaged_files,first,last," + figureColumns, of(func(a *result.Archive, row func(...any)) {
		for _, p := range a.Points {
			row(figureCells(p.Figures, p.Name, p.Files, p.Skipped, p.DuplicateFiles, p.Damaged, p.Capture.First, p.Capture.Last)...)
		}
	})},
}

type csvRenderer struct {
	spool
	table  csvTable
	buffer bytes.Buffer
	csv    *csv.Writer
}

func newCSV(o Options) (renderer, error) {
	names := Tables(o.View)
	if o.Table == "" {
		o.Table = names[0]
	}
	if !slices.Contains(names, o.Table) {
		return nil, fmt.Errorf("this report has no table %q; choose from %s", o.Table, join(names))
	}
	c := &csvRenderer{table: csvTables[slices.IndexFunc(csvTables, func(t csvTable) bool { return t.name == o.Table })]}
	c.csv = csv.NewWriter(&c.buffer)
	return c, nil
}

func (c *csvRenderer) take(k key, v any) {
	c.table.rows(v, func(values ...any) {
		cells := make([]string, len(values))
		for i, value := range values {
			cells[i] = csvCell(value)
		}
		c.buffer.Reset()
		_ = c.csv.Write(cells) // a Buffer does not fail
		c.csv.Flush()
		c.add(k, c.buffer.Bytes())
	})
}

// csvCell leaves an unknown figure empty.
func csvCell(value any) string {
	if v := reflect.ValueOf(value); v.Kind() == reflect.Pointer {
		if v.IsNil() {
			return ""
		}
		value = v.Elem().Interface()
	}
	switch v := value.(type) {
	case string:
		return inertCell(v)
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case time.Time:
		return v.Format(time.RFC3339Nano)
	}
	return fmt.Sprint(value)
}

func (c *csvRenderer) Finding(f *result.Finding)   { c.take(key{f.Order(), f.Point}, f) }
func (c *csvRenderer) Stream(s *result.Stream)     { c.take(key{order: s.Number}, s) }
func (c *csvRenderer) Call(call *result.Call)      { c.take(key{order: call.Number}, call) }
func (c *csvRenderer) Delivery(d *result.Delivery) { c.take(key{order: d.Number}, d) }

func (c *csvRenderer) render(out *bufio.Writer, s Summary) error {
	if s.Archive != nil {
		c.take(key{}, s.Archive)
	}
	fmt.Fprintln(out, c.table.columns)
	return c.each(func(row []byte) { _, _ = out.Write(row) })
}
