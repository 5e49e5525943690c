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

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
	"github.com/seqtap/seqtap/report"
)

var formatOfExtension = map[string]report.Format{
	".json":     report.JSON,
	".csv":      report.CSV,
	".md":       report.Markdown,
	".markdown": report.Markdown,
	".html":     report.HTML,
	".htm":      report.HTML,
}

// reportOutput holds the flags that every command with a report has, and writes the report that they describe.
// A command calls open, gives results to the writer through filter, calls finish, and closes the writer.
type reportOutput struct {
	options     report.Options
	file        string // --output; after open, it is empty for standard output
	failOn      result.Severity
	listPackets bool
	selection   selection

	writer *report.Writer // set by open
}

func (o *reportOutput) register(cmd *cobra.Command, view report.View) {
	o.options.View = view
	flags := cmd.Flags()
	flags.SortFlags = false
	choiceFlag(cmd, &o.options.Format, "format", "`FORMAT` of the report", report.Formats())
	flags.StringVarP(&o.file, "output", "o", "", "write the report to `FILE`; its extension sets the format")
	choiceFlag(cmd, &o.options.Table, "table", "`TABLE` of a CSV report", report.Tables(view))
	flags.BoolVar(&o.options.All, "all", false, "show every row, not only the worst")
	choiceFlag(cmd, &o.failOn, "fail-on", "exit 3 on a finding of at least this `SEVERITY`",
		[]result.Severity{result.Warning, result.Error})
	flags.StringSliceVar(&o.selection.findings, "finding", nil,
		"report only findings with this `CODE` or severity, and what they are about")
	if view != report.Streams && view != report.Objects {
		flags.BoolVar(&o.options.Messages, "messages", false, "print every SIP message whole, with secrets masked")
	}
	if view != report.Calls && view != report.Objects {
		flags.BoolVar(&o.listPackets, "packets", false, "list each reordered packet")
		flags.StringVar(&o.selection.stream, "stream", "", "report only streams with this number, or `TEXT` in their addresses or id")
	}
}

func (o *reportOutput) toStdout() bool { return o.file == "" || o.file == standardStream }

// open checks the flags before any work is done, and sets what the analysis must keep for the report.
// otherOutput is a second file that the command writes, if any. Neither may be one of the inputs.
func (o *reportOutput) open(title string, analysisOptions *analysis.Options, inputs []string, otherOutput string) error {
	if o.toStdout() {
		o.file = ""
	}
	if err := o.chooseFormat(); err != nil {
		return err
	}
	if err := checkFindingNames(o.selection.findings); err != nil {
		return err
	}
	if err := analysisOptions.Check(); err != nil {
		return exitError{exitUsage, err}
	}
	if err := o.checkFiles(inputs, otherOutput); err != nil {
		return err
	}

	o.options.Title = title
	if o.toStdout() {
		fitTerminal(&o.options, os.Stdout)
	}
	analysisOptions.Packets = o.listPackets || o.options.Table == "packets"
	analysisOptions.Ladders, analysisOptions.Plots = o.options.Needs()
	analysisOptions.Messages = o.options.NeedsMessages()
	o.options.Filtered = o.selection.byFinding() || o.selection.stream != "" || narrows(analysisOptions)

	writer, err := report.NewWriter(o.options)
	if err != nil {
		return err
	}
	o.writer = writer
	o.selection.viewCovers = writer.Covers
	return nil
}

// narrows reports whether an analysis leaves out some packets or calls.
func narrows(o *analysis.Options) bool {
	return len(o.Hosts) > 0 || len(o.Ports) > 0 || o.Since != nil || o.Until != nil || o.Call != ""
}

// chooseFormat goes by --format, then by the file's extension, and then by --table.
func (o *reportOutput) chooseFormat() error {
	o.options.Format = cmp.Or(o.options.Format, formatOfExtension[o.extension()])
	if o.options.Table == "" {
		return nil
	}
	o.options.Format = cmp.Or(o.options.Format, report.CSV)
	if o.options.Format != report.CSV {
		return usagef("--table is for --format csv")
	}
	return nil
}

func (o *reportOutput) extension() string { return strings.ToLower(filepath.Ext(o.file)) }

func checkFindingNames(names []string) error {
	for _, name := range names {
		matches := func(rule result.Rule) bool { return rule.Code == name || string(rule.Severity) == name }
		if !slices.ContainsFunc(analysis.Rules(), matches) {
			return usagef("%q is neither a finding code nor a severity; seqtap explain lists them", name)
		}
	}
	return nil
}

func (o *reportOutput) checkFiles(inputs []string, otherOutput string) error {
	if !o.toStdout() && filepath.Clean(o.file) == filepath.Clean(otherOutput) {
		return usagef("two outputs are both called %s", o.file)
	}
	if err := checkOutput(o.file, inputs); err != nil {
		return err
	}
	if err := checkOutput(otherOutput, inputs); err != nil {
		return err
	}
	if strings.HasPrefix(o.extension(), ".pcap") {
		return usagef("-o writes the report; to save packets, use --write %s", o.file)
	}
	return nil
}

// filter returns a sink that passes on what the view, --stream and --finding leave.
func (o *reportOutput) filter(next result.Sink) result.Sink {
	return newFilterSink(&o.selection, next)
}

// finish writes the report, and applies --fail-on.
func (o *reportOutput) finish(summary report.Summary) error {
	if o.selection.leftNothing(o.writer.Totals()) {
		summary.Capture.NothingChosen = true
	}
	summary.StreamProblems = o.selection.streamProblems
	if err := o.render(summary); err != nil {
		return err
	}
	return o.checkFailOn(summary.Capture.Folded)
}

func (o *reportOutput) render(summary report.Summary) error {
	if !o.toStdout() {
		return safefile.Write(o.file, func(out io.Writer) error { return o.writer.Render(out, summary) })
	}
	// A reader such as head may have had enough, which is no failure.
	if err := o.writer.Render(os.Stdout, summary); err != nil && !safefile.ClosedPipe(err) {
		return fmt.Errorf("the report could not be written: %w", err)
	}
	return nil
}

// checkFailOn also counts the findings that a live run has folded into totals, if any.
func (o *reportOutput) checkFailOn(folded *result.Totals) error {
	if o.failOn == "" {
		return nil
	}
	totals := o.writer.Totals()
	if folded != nil {
		totals.Errors += folded.Errors
		totals.Warnings += folded.Warnings
	}
	failing := totals.Errors
	if o.failOn == result.Warning {
		failing += totals.Warnings
	}
	if failing == 0 {
		return nil
	}
	err := fmt.Errorf("--fail-on %s was met (errors: %d, warnings: %d)", o.failOn, totals.Errors, totals.Warnings)
	return exitError{exitFindings, err}
}
