package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
	"github.com/seqtap/seqtap/report"
)

var formatOfExtension = map[string]report.Format{
	".json": report.JSON, ".csv": report.CSV, ".md": report.Markdown, ".markdown": report.Markdown, ".html": report.HTML, ".htm": report.HTML,
}

// output is the flags that every command with a report has, and the report that they describe.
type output struct {
	report       report.Options
	file, failOn string
	packets      bool
	stream       string
	codes        []string
	writer       *report.Writer
}

func (o *output) register(cmd *cobra.Command, view report.View) {
	o.report.View = view
	f := cmd.Flags()
	f.SortFlags = false
	choiceFlag(cmd, &o.report.Format, "format", "`FORMAT` of the report", report.Formats())
	f.StringVarP(&o.file, "output", "o", "", "write the report to `FILE`; its extension sets the format")
	choiceFlag(cmd, &o.report.Table, "table", "`TABLE` of a CSV report", report.Tables(view))
	f.BoolVar(&o.report.All, "all", false, "show every row, not only the worst")
	choiceFlag(cmd, &o.failOn, "fail-on", "exit 3 on a finding of at least this `SEVERITY`", []string{"warning", "error"})
	f.StringSliceVar(&o.codes, "finding", nil, "report only findings with this `CODE` or severity, and what they are about")
	if view != report.Calls && view != report.Objects {
		f.BoolVar(&o.packets, "packets", false, "list each reordered packet")
		f.StringVar(&o.stream, "stream", "", "report only streams with this number, or `TEXT` in their addresses or id")
	}
}

// begin checks the flags before any work is done, and tells the analysis what the report needs.
// No output may be one of the inputs.
func (o *output) begin(title string, a *analysis.Options, inputs []string, otherOutput string) (err error) {
	if o.file == "-" {
		o.file = ""
	}
	extension := strings.ToLower(filepath.Ext(o.file))
	r := &o.report
	if r.Title, r.Format = title, cmp.Or(r.Format, formatOfExtension[extension]); r.Table != "" {
		if r.Format = cmp.Or(r.Format, report.CSV); r.Format != report.CSV {
			return usagef("--table is for --format csv")
		}
	}
	for _, code := range o.codes {
		if !slices.ContainsFunc(analysis.Rules(), func(r result.Rule) bool { return r.Code == code || string(r.Severity) == code }) {
			return usagef("%q is neither a finding code nor a severity; seqtap explain lists them", code)
		}
	}
	if err := a.Check(); err != nil {
		return exitError{exitUsage, err}
	}
	if o.file != "" && filepath.Clean(o.file) == filepath.Clean(otherOutput) {
		return usagef("two outputs are both called %s", o.file)
	}
	for _, name := range [...]string{o.file, otherOutput} {
		if err := checkOutput(name, inputs); err != nil {
			return err
		}
	}
	if strings.HasPrefix(extension, ".pcap") {
		return usagef("-o writes the report; to save packets, use --write %s", o.file)
	}
	if o.file == "" {
		fitTerminal(r, os.Stdout)
	}
	a.Packets = o.packets || r.Table == "packets"
	a.Ladders, a.Plots = r.Needs()
	o.writer, err = report.NewWriter(*r)
	return err
}

func checkOutput(name string, inputs []string) error {
	if name == "" {
		return nil
	}
	if out, err := os.Stat(name); err == nil && out.Mode().IsRegular() {
		for _, input := range inputs {
			if in, err := statInput(input); err == nil && os.SameFile(in, out) {
				return fmt.Errorf("%s is an input, and will not be overwritten; choose another name", name)
			}
		}
	}
	return safefile.Check(name)
}

// fitTerminal sets the width and colour if the file is a terminal, and returns its height or 0.
func fitTerminal(o *report.Options, f *os.File) (height int) {
	if !term.IsTerminal(int(f.Fd())) || os.Getenv("TERM") == "dumb" {
		return 0
	}
	o.Width, height, _ = term.GetSize(int(f.Fd()))
	o.Colour = os.Getenv("NO_COLOR") == ""
	return cmp.Or(height, 24)
}

// end writes the report, and applies --fail-on.
func (o *output) end(s report.Summary) error {
	render := func(out io.Writer) error { return o.writer.Render(out, s) }
	if o.file != "" {
		if err := safefile.Write(o.file, render); err != nil {
			return err
		}
	} else if err := render(os.Stdout); err != nil && !safefile.ClosedPipe(err) {
		return fmt.Errorf("the report could not be written: %w", err)
	}
	t := o.writer.Totals()
	if folded := s.Capture.Folded; folded != nil {
		t.Errors, t.Warnings = t.Errors+folded.Errors, t.Warnings+folded.Warnings
	}
	if o.failOn != "" && t.Errors > 0 || o.failOn == "warning" && t.Warnings > 0 {
		return exitError{exitFindings, fmt.Errorf("--fail-on %s was met (errors: %d, warnings: %d)", o.failOn, t.Errors, t.Warnings)}
	}
	return nil
}
