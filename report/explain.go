package report

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
)

const (
	mebibyte = 1 << 20
	megabyte = 1_000_000
)

// WriteRules explains findings, as a Table or as Markdown.
func WriteRules(out io.Writer, rules []result.Rule, o Options) error {
	buffered := bufio.NewWriter(out)
	p := newPage(buffered, o)
	for _, r := range rules {
		p.heading(2, r.Code)
		p.paragraph(r.Meaning)
		p.properties(properties{
			{Label: "Severity", Text: string(r.Severity)},
			{Label: "Rule", Text: r.Spec},
			{Label: "Usual causes", Text: r.Causes},
			{Label: "What to try", Text: r.Advice},
		})
	}
	return buffered.Flush()
}

// WriteCodes lists findings, the worst first, as a Table or as Markdown.
func WriteCodes(out io.Writer, rules []result.Rule, o Options) error {
	sorted := slices.Clone(rules)
	slices.SortStableFunc(sorted, func(a, b result.Rule) int { return compareSeverities(a.Severity, b.Severity) })
	t := &table{}
	for _, r := range sorted {
		firstSentence, _, _ := strings.Cut(r.Meaning, ". ")
		t.addRow("",
			textCell("Code", r.Code),
			textCell("Severity", string(r.Severity)),
			textCell("Meaning", strings.TrimSuffix(firstSentence, ".")),
		)
	}
	return writeTablePage(out, t, o)
}

// WriteInterfaces lists interfaces, as a Table, JSON or Markdown.
func WriteInterfaces(out io.Writer, all []capture.Interface, o Options) error {
	if o.Format == JSON {
		return writeJSONLine(out, all)
	}
	t := &table{}
	for _, device := range all {
		state := "down"
		if device.Up {
			state = "up"
		}
		t.addRow("",
			textCell("Interface", device.Name),
			textCell("State", state),
			textCell("Addresses", strings.Join(device.Addresses, ", ")),
			textCell("Description", device.Description),
		)
	}
	return writeTablePage(out, t, o)
}

// WriteLimits lists limits, as a Table or as Markdown.
func WriteLimits(out io.Writer, limits []result.Limit, o Options) error {
	t := &table{}
	for _, limit := range limits {
		t.addRow("",
			textCell("--limit NAME", limit.Name),
			numberCell("Default", formatLimitDefault(limit)),
			textCell("Bounds", limit.What),
			textCell("Past it", limit.Past),
		)
	}
	return writeTablePage(out, t, o)
}

func formatLimitDefault(limit result.Limit) string {
	switch {
	case !limit.Bytes:
		return formatInt(limit.Default)
	case limit.Default%mebibyte == 0:
		return fmt.Sprintf("%d MiB", limit.Default/mebibyte)
	}
	return fmt.Sprintf("%d MB", limit.Default/megabyte)
}

func writeTablePage(out io.Writer, t *table, o Options) error {
	buffered := bufio.NewWriter(out)
	newPage(buffered, o).table(t)
	return buffered.Flush()
}

func writeJSONLine(out io.Writer, v any) error {
	var encoder Encoder
	line, err := encoder.Encode(v)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "%s\n", line)
	return err
}
