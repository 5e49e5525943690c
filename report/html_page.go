package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

//go:embed page
var pageFiles embed.FS

// contentSecurityPolicy allows one style and one script, by their hashes, and no request.
const contentSecurityPolicy = "default-src 'none'; style-src 'sha256-%s'; script-src 'sha256-%s'; img-src data:; " +
	"base-uri 'none'; form-action 'none'"

// htmlPage is all that the templates in page/ see. Every string in it is clean, and html/template escapes it.
type htmlPage struct {
	Headline        string
	InputSummary    string
	Findings        []htmlFinding
	OmittedFindings string
	Sections        []htmlSection
	// Anchors holds the Ref of each result that the page shows in depth, and that a link can therefore lead to.
	Anchors map[string]bool

	Policy string
	Style  template.CSS
	Script template.JS
}

type htmlFinding struct {
	Severity                      result.Severity
	Code, Message, Location, Spec string
	Target                        string // the Ref to link to
}

type htmlSection struct {
	ID, Title string
	Plots     []plot
	HeatMap   *heatMap
	Tables    []*table
	Notes     []string
	Details   []htmlDetail
}

// htmlDetail is one call, stream or delivery in depth.
type htmlDetail struct {
	Ref, Title string
	Properties properties
	Ladder     *htmlLadder
	Plots      []plot
	Tables     []*table
	Objects    []htmlObject
}

type htmlObject struct {
	Ref, Title string
	Properties properties // shown without their labels, which repeat the title
	Map        symbolMap
}

// linkedTable is a table and the anchors that its rows may link to.
type linkedTable struct {
	*table
	Anchors map[string]bool
}

func (p *htmlPage) addSection(s htmlSection) {
	for _, detail := range s.Details {
		p.Anchors[detail.Ref] = true
		for _, object := range detail.Objects {
			p.Anchors[object.Ref] = true
		}
	}
	p.Sections = append(p.Sections, s)
}

// addFinding needs the anchors of all sections. A finding about an object that is not shown links to its delivery.
func (p *htmlPage) addFinding(f *result.Finding) {
	target := f.About
	if !p.Anchors[target] {
		target = f.Owner()
	}
	p.Findings = append(p.Findings, htmlFinding{
		Severity: f.Severity,
		Code:     f.Code,
		Message:  Clean(f.Message),
		Location: Clean(findingLocation(f)),
		Spec:     f.Spec,
		Target:   target,
	})
}

// write gives one file that holds its own style and script.
func (p *htmlPage) write(out io.Writer) error {
	style, err := readInlineFile("page/style.css")
	if err != nil {
		return err
	}
	script, err := readInlineFile("page/script.js")
	if err != nil {
		return err
	}
	p.Style = template.CSS(style)
	p.Script = template.JS(script)
	p.Policy = fmt.Sprintf(contentSecurityPolicy, policyHash(style), policyHash(script))

	functions := template.FuncMap{"linked": func(t *table) linkedTable { return linkedTable{t, p.Anchors} }}
	templates, err := template.New("page.html").Funcs(functions).ParseFS(pageFiles, "page/*.html")
	if err != nil {
		return err
	}
	return templates.Execute(out, p)
}

// readInlineFile drops the carriage returns that a checkout may add, as a browser does before it hashes the text.
func readInlineFile(name string) (string, error) {
	content, err := pageFiles.ReadFile(name)
	return strings.ReplaceAll(string(content), "\r", ""), err
}

func policyHash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.StdEncoding.EncodeToString(sum[:])
}
