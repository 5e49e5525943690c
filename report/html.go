package report

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// What a page holds without Options.All, which keeps it to a few megabytes.
const (
	htmlRows     = 1000
	htmlFindings = 100
	htmlDetails  = 100 // of each section, besides those that a finding links to
	htmlObjects  = 2000
)

//go:embed page
var pageFiles embed.FS

type htmlRenderer struct{ *keeper }

// htmlPage is all that the template sees. Every string in it is clean.
type htmlPage struct {
	Headline, Scope, Omitted string
	Policy                   string
	Style                    template.CSS
	Script                   template.JS
	Findings                 []htmlFinding
	Sections                 []htmlSection
	Anchors                  map[string]bool
}

type htmlFinding struct {
	Severity                   result.Severity
	Code, Message, Where, Spec string
	About                      string
}

type htmlSection struct {
	ID, Title string
	Plots     []plot
	Heat      *heatMap
	Tables    []*table
	Notes     []string
	Details   []htmlDetail
}

type htmlDetail struct {
	Ref, Title string
	Facts      facts
	Ladder     *htmlLadder
	Plots      []plot
	Tables     []*table
	Objects    []htmlObject
}

type htmlObject struct {
	Ref, Title string
	Facts      facts
	Map        symbolMap
}

// linked is a table and the anchors that its rows may point to.
type linked struct {
	*table
	Anchors map[string]bool
}

func (r htmlRenderer) render(out *bufio.Writer, s Summary) error {
	p := &htmlPage{Headline: headline(r.Options, r.totals, s), Scope: scope(r.Options, r.totals, s.Capture), Anchors: map[string]bool{}}
	t, err := p.load()
	if err != nil {
		return err
	}
	var shown []*kept
	shown, p.Omitted = r.shownFindings()
	for _, f := range shown {
		p.Findings = append(p.Findings, htmlFinding{f.Severity, f.Code, Clean(f.Message), Clean(where(f.Finding)), f.Spec, f.About})
	}
	if s.Archive != nil {
		p.Sections = r.archiveSections(s.Archive)
	}
	streams := streamsTable
	if r.View == Archive {
		streams = archivedStreamsTable
	}
	objects := r.most(htmlObjects)
	p.add(section(r, "call", &r.calls, r.totals.Calls, shown, callsTable, callDetail))
	p.add(section(r, "stream", &r.streams, r.totals.Streams, shown, streams, r.streamDetail))
	p.add(section(r, "delivery", &r.deliveries, r.totals.Deliveries, shown, deliveriesTable, func(d *result.Delivery) htmlDetail { return r.deliveryDetail(d, &objects) }))
	for i, f := range shown {
		if !p.Anchors[f.About] { // an object that was left out
			p.Findings[i].About = f.Owner()
		}
	}
	return t.Execute(out, p)
}

// load reads the page's files. The policy allows just this style and this script, by their hashes, and no request.
func (p *htmlPage) load() (*template.Template, error) {
	var texts, hashes [2]string
	for i, name := range [...]string{"page/style.css", "page/script.js"} {
		b, err := pageFiles.ReadFile(name)
		if err != nil {
			return nil, err
		}
		texts[i] = strings.ReplaceAll(string(b), "\r", "") // as a browser does before it hashes
		sum := sha256.Sum256([]byte(texts[i]))
		hashes[i] = base64.StdEncoding.EncodeToString(sum[:])
	}
	p.Style, p.Script = template.CSS(texts[0]), template.JS(texts[1])
	p.Policy = fmt.Sprintf("default-src 'none'; style-src 'sha256-%s'; script-src 'sha256-%s'; img-src data:; base-uri 'none'; form-action 'none'", hashes[0], hashes[1])
	return template.New("page.html").Funcs(template.FuncMap{
		"linked": func(t *table) linked { return linked{t, p.Anchors} },
	}).ParseFS(pageFiles, "page/*.html")
}

func (p *htmlPage) add(s htmlSection) {
	if len(s.Tables[0].Rows) == 0 {
		return
	}
	for _, d := range s.Details {
		p.Anchors[d.Ref] = true
		for _, o := range d.Objects {
			p.Anchors[o.Ref] = true
		}
	}
	p.Sections = append(p.Sections, s)
}

// section lists the worst of one kind, and shows in depth the very worst and those that a finding links to.
func section[T comparable](r htmlRenderer, kind string, all *ranking[T], total int64, findings []*kept, list func([]T, int64) *table, detail func(T) htmlDetail) htmlSection {
	rows := all.sorted()
	title := strings.TrimPrefix(count(2, kind), "2 ")
	s := htmlSection{ID: title, Title: strings.ToUpper(title[:1]) + title[1:], Tables: []*table{list(rows, total)}}
	deep := slices.Clone(first(rows, r.most(htmlDetails)))
	for _, f := range findings {
		if subject, ok := f.subject.(T); ok && len(deep) < int(total) && !slices.Contains(deep, subject) {
			deep = append(deep, subject)
		}
	}
	for _, v := range deep {
		s.Details = append(s.Details, detail(v))
	}
	if kind == "stream" && total > 1 {
		s.Notes = append(s.Notes, streamTotals(r.totals.Counts))
	}
	if int64(len(deep)) < total {
		s.Notes = append(s.Notes, fmt.Sprintf("Details follow for %s of %s: the worst, and those that a finding above links to. --all gives every one.", number(int64(len(deep))), count(total, kind)))
	}
	return s
}

func callDetail(c *result.Call) htmlDetail {
	return htmlDetail{Ref: c.Ref, Title: callTitle(c), Facts: callFacts(c), Ladder: newHTMLLadder(c.Events)}
}

func (r htmlRenderer) streamDetail(s *result.Stream) htmlDetail {
	d := htmlDetail{Ref: s.Ref, Title: streamTitle(s), Facts: streamFacts(s), Tables: []*table{packetsTable(s, r.most(textRows))}}
	if len(s.Timeline) > 0 {
		d.Plots = append(d.Plots, timelinePlot(s))
	}
	for _, c := range reorderingCharts(s.Extent.Histogram, s.Gap.Histogram, s.NReordering.Histogram) {
		d.Plots = append(d.Plots, histogramPlot(c))
	}
	return d
}

// deliveryDetail takes its objects from a budget for the whole page.
func (r htmlRenderer) deliveryDetail(delivery *result.Delivery, budget *int) htmlDetail {
	objects := worstObjects(delivery, max(eachCode, min(*budget, r.most(htmlDetails))))
	*budget -= len(objects)
	d := htmlDetail{
		Ref: delivery.Ref, Title: deliveryTitle(delivery), Facts: deliveryFacts(delivery),
		Tables: []*table{carouselsTable(delivery, r.most(textRows)), objectsTable(delivery, objects)},
	}
	for _, o := range objects {
		f := objectFacts(o)
		for i := range f {
			f[i].Label = ""
		}
		d.Objects = append(d.Objects, htmlObject{o.Ref, Clean(fmt.Sprintf("TOI %s: %s, %s", o.TOI, objectName(o), objectState(o))), f, newSymbolMap(o.Map)})
	}
	return d
}

func (r htmlRenderer) archiveSections(a *result.Archive) []htmlSection {
	rows := r.most(htmlRows)
	sections := []htmlSection{{ID: "points", Title: "Capture points", Tables: []*table{pointsTable(a, rows)}}}
	if a.Skipped > 0 {
		sections[0].Notes = []string{skippedNote(a)}
	}
	if len(a.Periods) == 0 {
		return sections
	}
	sections = append(sections,
		htmlSection{ID: "trend", Title: "Trend", Plots: []plot{trendPlot(a)}, Tables: []*table{periodsTable(a, worstPeriods(a.Periods, rows))}},
		htmlSection{ID: "paths", Title: "Paths", Heat: newHeatMap(a, r.most(heatRows)), Tables: []*table{pathsTable(a, rows)}})
	if len(a.Comparisons) > 0 {
		sections = append(sections, htmlSection{ID: "comparisons", Title: "Points compared", Tables: []*table{comparisonsTable(a, r.most(htmlDetails))}, Notes: []string{comparisonsTitle + "."}})
	}
	distributions := htmlSection{ID: "distributions", Title: "Distributions"}
	for _, c := range archiveCharts(a) {
		distributions.Plots = append(distributions.Plots, histogramPlot(c))
	}
	if len(distributions.Plots) > 0 {
		sections = append(sections, distributions)
	}
	return sections
}

// htmlLadder places hosts in per cent of the width, so that it fits any screen.
type htmlLadder struct {
	Hosts []htmlHost
	Rungs []htmlRung
}

type htmlHost struct{ Name, At, Anchor string }

type htmlRung struct {
	Frame                    int64
	Seconds, Kind, Label     string
	From, To, Middle, Anchor string
	Route, SDP               string
	Notes                    []string
	Findings                 []result.Mark
}

func newHTMLLadder(events []result.Event) *htmlLadder {
	l, hosts := &htmlLadder{}, hostsOf(events)
	place := func(host string) float64 {
		return 2 + 96*float64(slices.Index(hosts, host))/float64(max(1, len(hosts)-1))
	}
	percent := func(at float64) string { return fmt.Sprintf("%.4g%%", at) }
	anchor := func(at float64) string {
		return cmp.Or(map[bool]string{true: "start"}[at < 10], map[bool]string{true: "end"}[at > 90], "middle")
	}
	for _, h := range hosts {
		l.Hosts = append(l.Hosts, htmlHost{h, percent(place(h)), anchor(place(h))})
	}
	for i, e := range events {
		from, to := place(e.From), place(e.To)
		if from == to {
			to += 1.5
		}
		rung := htmlRung{
			Frame: e.Frame, Seconds: sinceStart(events, i), Kind: e.Kind, Label: Clean(e.Label), Route: e.From + " to " + e.To,
			From: percent(from), To: percent(to), Middle: percent((from + to) / 2), Anchor: anchor((from + to) / 2), SDP: cleanLines(e.SDP),
		}
		for _, note := range e.Notes {
			rung.Notes = append(rung.Notes, Clean(note))
		}
		for _, m := range e.Findings {
			m.Message = Clean(m.Message)
			rung.Findings = append(rung.Findings, m)
		}
		l.Rungs = append(l.Rungs, rung)
	}
	return l
}
