package result

import "time"

// Archive is what a report on folders of captures has beyond a Report.
type Archive struct {
	// Every is the length of a period in seconds.
	Every         float64       `json:"every_s"`
	Partial       bool          `json:"partial"`       // a capture could not be read
	Skipped       int           `json:"skipped_files"` // files that are not captures, in any folder
	Totals        Figures       `json:"totals"`
	Distributions Distributions `json:"distributions"`
	Periods       []Period      `json:"periods"`
	Paths         []Path        `json:"paths"`
	Points        []Point       `json:"points"`
	Comparisons   []Comparison  `json:"comparisons"`
}

// Figures are summed counts and the ratio that follows from them.
type Figures struct {
	Streams int64 `json:"streams"`
	Counts
	ReorderedRatio *float64 `json:"reordered_ratio"`
}

// Sum adds o to f.
func (f *Figures) Sum(o Figures) {
	f.Streams += o.Streams
	f.Add(o.Counts)
	f.ReorderedRatio = f.Ratio()
}

// Distributions are the streams' histograms merged.
type Distributions struct {
	Extent      Histogram `json:"extent"`
	Gap         Histogram `json:"gap"`
	LateTime    Histogram `json:"late_time_us"` // rounded up to three digits
	NReordering Histogram `json:"n_reordering"`
}

// Period is the packets that arrived in one interval. Periods without any are left out.
type Period struct {
	Start time.Time `json:"start"`
	Figures
}

// Path is the streams between two addresses or prefixes, at one capture point.
type Path struct {
	Point string `json:"point"`
	Src   string `json:"src"`
	Dst   string `json:"dst"`
	Figures
	// Since is the start of the first period with a reordered packet.
	Since   *time.Time `json:"reordering_since"`
	Periods []Period   `json:"periods"`
}

// Point is one folder of captures.
type Point struct {
	Name           string  `json:"name"`
	Files          int     `json:"files"`
	Skipped        int     `json:"skipped_files"` // files that are not captures
	DuplicateFiles int     `json:"duplicate_files"`
	Damaged        int     `json:"damaged_files"`
	Capture        Capture `json:"capture"`
	Figures
}

// Comparison is one stream as several capture points saw it, the least reordered first.
type Comparison struct {
	Stream string     `json:"stream"`
	Seen   []Sighting `json:"points"`
}

// Sighting is a stream at one capture point.
type Sighting struct {
	Point string `json:"point"`
	Ref   string `json:"ref"`
	Figures
}
