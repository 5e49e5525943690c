package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

// table is what the terminal, Markdown and HTML all show. Each column has one unit, so that it sorts.
type table struct {
	Columns []column
	Rows    []row
	Note    string
}

type column struct {
	Title   string
	Numeric bool
}

type row struct {
	Ref   string // of the result that it stands for
	Cells []string
}

// newTable takes the titles of the columns. A numeric one begins with ">".
func newTable(titles ...string) *table {
	t := &table{}
	for _, title := range titles {
		title, numeric := strings.CutPrefix(title, ">")
		t.Columns = append(t.Columns, column{title, numeric})
	}
	return t
}

func (t *table) add(ref string, cells ...string) {
	for i, c := range cells {
		cells[i] = Clean(c)
	}
	t.Rows = append(t.Rows, row{ref, cells})
}

// trimmed drops the columns in which no row has anything.
func (t *table) trimmed() *table {
	for i := len(t.Columns) - 1; i >= 0; i-- {
		if slices.ContainsFunc(t.Rows, func(r row) bool { return r.Cells[i] != "" && r.Cells[i] != unknown }) {
			continue
		}
		t.Columns = slices.Delete(t.Columns, i, i+1)
		for r := range t.Rows {
			t.Rows[r].Cells = slices.Delete(t.Rows[r].Cells, i, i+1)
		}
	}
	return t
}

// first cuts a list to what is shown.
func first[T any](all []T, most int) []T { return all[:min(len(all), most)] }

func callState(c *result.Call) string {
	if status := value(c.Status); status >= 300 {
		return c.State + " " + strconv.Itoa(status)
	}
	return c.State
}

func callsTable(calls []*result.Call, total int64) *table {
	t := newTable(">#", "From", "To", "State", ">Seconds", "Media", "Problems")
	for _, c := range calls {
		t.add(c.Ref, short(c.Ref), c.From, c.To, callState(c), maybe(c.Duration, decimal), mediaList(c), strings.Join(c.Problems, ", "))
	}
	t.Note = leftOut(len(calls), total, "call")
	return t.trimmed()
}

func streamKind(s *result.Stream) string { return strings.TrimSpace(s.Kind + " " + value(s.Codec)) }

func streamsTable(streams []*result.Stream, total int64) *table {
	t := newTable(">#", "From", "To", "Kind", ">Packets", ">Lost", ">Copies", ">Reordered", ">Ratio", ">Extent", ">Late ms")
	for _, s := range streams {
		t.add(s.Ref, short(s.Ref), value(s.Src), value(s.Dst), streamKind(s), number(s.Packets), maybe(s.Lost, number), number(s.Duplicates),
			number(s.Reordered), maybe(s.ReorderedRatio, percent), maybe(s.Extent.Max, number), maybe(s.LateTime.Max, decimal))
	}
	t.Note = leftOut(len(streams), total, "stream")
	return t.trimmed()
}

func packetsTable(s *result.Stream, most int) *table {
	t := newTable(">Frame", ">Sequence number", ">Extent", ">Late ms", ">Byte offset", ">By RFC 4737", ">n")
	if s.Src == nil {
		t.Columns[0].Title = "Position"
	}
	packets := slices.Clone(s.ReorderedPackets)
	if len(packets) > most {
		slices.SortStableFunc(packets, func(a, b result.ReorderedPacket) int { return cmp.Compare(b.Extent, a.Extent) })
	}
	for _, p := range first(packets, most) {
		t.add("", strconv.FormatInt(p.Frame, 10), strconv.FormatUint(p.Seq, 10), number(p.Extent), maybe(p.LateTime, decimal),
			maybe(p.ByteOffset, number), maybe(p.ByteOffsetRFC4737, number), number(p.N))
	}
	t.Note = leftOut(len(t.Rows), int64(len(packets)), "reordered packet")
	return t.trimmed()
}

func deliveryKind(d *result.Delivery) string {
	return strings.ToUpper(strings.TrimSuffix(d.Transport+" "+d.Application, " none"))
}

func deliveriesTable(deliveries []*result.Delivery, total int64) *table {
	t := newTable(">#", "Session", "Sender", "Group", ">Objects", ">Complete", ">Repaired", ">Missing")
	for _, d := range deliveries {
		var complete, repaired, missing int64
		for _, o := range d.Objects {
			if o.State == result.Complete {
				complete++
			}
			if o.Repaired {
				repaired++
			}
		}
		for _, c := range d.Carousels {
			missing = max(missing, c.MissingCount)
		}
		t.add(d.Ref, short(d.Ref), deliveryKind(d)+" "+d.Session, d.Sender, strings.Join(d.Groups, ", "), number(int64(len(d.Objects))), number(complete), number(repaired), number(missing))
	}
	t.Note = leftOut(len(deliveries), total, "delivery")
	return t
}

// worstObjects keeps the order of TOIs unless some must be left out.
func worstObjects(d *result.Delivery, most int) []*result.Object {
	objects := slices.Clone(d.Objects)
	if len(objects) > most {
		slices.SortStableFunc(objects, func(a, b *result.Object) int {
			return slices.Index([]string{result.Complete}, a.State) - slices.Index([]string{result.Complete}, b.State)
		})
	}
	return first(objects, most)
}

func objectName(o *result.Object) string {
	return cmp.Or(value(o.Location), map[string]string{"cid": "(carousel descriptor)", "fdt": "(file delivery table)", "stream": "(stream)"}[o.Kind], unknown)
}

func objectState(o *result.Object) string {
	if o.Repaired {
		return o.State + ", repaired"
	}
	return o.State
}

func objectsTable(d *result.Delivery, objects []*result.Object) *table {
	t := newTable(">TOI", "Name", ">Bytes", "Type", "State", ">Took ms", ">Lacks symbols", "Written to")
	for _, o := range objects {
		t.add(o.Ref, o.TOI, objectName(o), maybe(o.Size, number), value(o.Type), objectState(o), maybe(o.TimeToComplete, decimal), maybe(o.LackingSymbols, number), value(o.Path))
	}
	t.Note = leftOut(len(objects), int64(len(d.Objects)), "object")
	return t.trimmed()
}

func carouselsTable(d *result.Delivery, most int) *table {
	t := newTable(">Carousel instance", "Marked complete", ">Listed", ">Received", ">Missing", "Missing TOIs")
	carousels := slices.Clone(d.Carousels)
	if len(carousels) > most {
		slices.SortStableFunc(carousels, func(a, b result.Carousel) int { return cmp.Compare(b.MissingCount, a.MissingCount) })
	}
	for _, c := range first(carousels, most) {
		tois := strings.Join(first(c.Missing, most), ", ")
		if int64(min(most, len(c.Missing))) < c.MissingCount {
			tois += ", ..."
		}
		t.add("", strconv.FormatUint(c.ID, 10), map[bool]string{true: "yes", false: "no"}[c.CompleteFlag], number(c.Listed), number(c.Received), number(c.MissingCount), tois)
	}
	t.Note = leftOut(len(t.Rows), int64(len(carousels)), "instance")
	return t.trimmed()
}

// figuresTable has the columns given, and then those of result.Figures.
func figuresTable(titles ...string) *table {
	return newTable(append(titles, ">Streams", ">Received", ">Lost", ">Reordered", ">Ratio")...)
}

func (t *table) addFigures(ref string, f result.Figures, cells ...string) {
	t.add(ref, append(cells, number(f.Streams), number(f.Received), number(f.Lost), number(f.Reordered), maybe(f.ReorderedRatio, percent))...)
}

func pointsTable(a *result.Archive, most int) *table {
	t, points := figuresTable("Capture point", "Files", "From"), slices.Clone(a.Points)
	if len(points) > most {
		slices.SortStableFunc(points, func(a, b result.Point) int { return cmp.Compare(value(b.ReorderedRatio), value(a.ReorderedRatio)) })
	}
	for _, p := range first(points, most) {
		files := number(int64(p.Files))
		for i, n := range []int{p.Damaged, p.DuplicateFiles, p.Skipped} {
			if n > 0 {
				files += fmt.Sprintf(", %d %s", n, [...]string{"damaged", "twice", "skipped"}[i])
			}
		}
		t.addFigures("", p.Figures, p.Name, files, maybe(p.Capture.First, dateTime))
	}
	t.Note = leftOut(len(t.Rows), int64(len(points)), "point")
	return t
}

// worstPeriods keeps the order of time.
func worstPeriods(all []result.Period, most int) []result.Period {
	periods := slices.Clone(all)
	slices.SortStableFunc(periods, func(a, b result.Period) int { return cmp.Compare(value(b.ReorderedRatio), value(a.ReorderedRatio)) })
	periods = first(periods, most)
	slices.SortFunc(periods, func(a, b result.Period) int { return a.Start.Compare(b.Start) })
	return periods
}

func every(a *result.Archive) time.Duration { return time.Duration(a.Every * 1e9) }

func periodsTable(a *result.Archive, periods []result.Period) *table {
	t, layout := figuresTable("Period from (UTC)"), time.DateTime
	if every(a)%time.Second != 0 {
		layout += ".000"
	}
	for _, p := range periods {
		t.addFigures("", p.Figures, p.Start.Format(layout))
	}
	t.Note = leftOut(len(periods), int64(len(a.Periods)), "period")
	return t
}

func pathsTable(a *result.Archive, most int) *table {
	t := figuresTable("Point", "From", "To", "Reorders since")
	for _, p := range first(a.Paths, most) {
		if len(a.Points) == 1 {
			p.Point = ""
		}
		t.addFigures("", p.Figures, p.Point, p.Src, p.Dst, maybe(p.Since, dateTime))
	}
	t.Note = leftOut(len(t.Rows), int64(len(a.Paths)), "path")
	return t.trimmed()
}

func comparisonsTable(a *result.Archive, most int) *table {
	t := newTable("Stream", "Point", ">Received", ">Lost", ">Reordered", ">Ratio")
	shown := first(a.Comparisons, most)
	for _, c := range shown {
		for _, s := range c.Seen {
			t.add(s.Ref, c.Stream, s.Point, number(s.Received), number(s.Lost), number(s.Reordered), maybe(s.ReorderedRatio, percent))
		}
	}
	t.Note = leftOut(len(shown), int64(len(a.Comparisons)), "stream")
	return t
}

// archivedStreamsTable says where in the archive each stream begins.
func archivedStreamsTable(streams []*result.Stream, total int64) *table {
	t := newTable("From", "To", ">Received", ">Lost", ">Reordered", ">Ratio", "Begins in file", ">Frame")
	for _, s := range streams {
		t.add(s.Ref, value(s.Src), value(s.Dst), number(s.Received), maybe(s.Lost, number), number(s.Reordered), maybe(s.ReorderedRatio, percent), s.File, strconv.FormatInt(s.FirstFrame, 10))
	}
	t.Note = leftOut(len(streams), total, "stream")
	return t
}
