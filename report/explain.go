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

func writePage(out io.Writer, o Options, write func(page)) error {
	buffered := bufio.NewWriter(out)
	if o.Format == Markdown {
		write(&markdown{out: buffered})
	} else {
		write(newTerminal(buffered, o))
	}
	return buffered.Flush()
}

// WriteRules explains findings, as a Table or as Markdown.
func WriteRules(out io.Writer, rules []result.Rule, o Options) error {
	return writePage(out, o, func(p page) {
		for _, r := range rules {
			p.heading(2, r.Code)
			p.paragraph(r.Meaning)
			p.facts(facts{{Label: "Severity", Text: string(r.Severity)}, {Label: "Rule", Text: r.Spec}, {Label: "Usual causes", Text: r.Causes}, {Label: "What to try", Text: r.Advice}})
		}
	})
}

// WriteCodes lists findings, the worst first, as a Table or as Markdown.
func WriteCodes(out io.Writer, rules []result.Rule, o Options) error {
	t := newTable("Code", "Severity", "Meaning")
	for _, r := range slices.SortedStableFunc(slices.Values(rules), func(a, b result.Rule) int { return b.Severity.Rank() - a.Severity.Rank() }) {
		meaning, _, _ := strings.Cut(r.Meaning, ". ")
		t.add("", r.Code, string(r.Severity), strings.TrimSuffix(meaning, "."))
	}
	return writePage(out, o, func(p page) { p.table(t) })
}

// WriteInterfaces lists interfaces, as a Table, JSON or Markdown.
func WriteInterfaces(out io.Writer, all []capture.Interface, o Options) error {
	if o.Format == JSON {
		b, err := new(Encoder).Encode(all)
		if err == nil {
			_, err = fmt.Fprintf(out, "%s\n", b)
		}
		return err
	}
	t := newTable("Interface", "State", "Addresses", "Description")
	for _, i := range all {
		t.add("", i.Name, map[bool]string{true: "up", false: "down"}[i.Up], strings.Join(i.Addresses, ", "), i.Description)
	}
	return writePage(out, o, func(p page) { p.table(t) })
}

// WriteLimits lists limits, as a Table or as Markdown.
func WriteLimits(out io.Writer, limits []result.Limit, o Options) error {
	t := newTable("--limit NAME", ">Default", "Bounds", "Past it")
	for _, l := range limits {
		size := number(l.Default)
		switch {
		case l.Bytes && l.Default%(1<<20) == 0:
			size = fmt.Sprintf("%d MiB", l.Default>>20)
		case l.Bytes:
			size = fmt.Sprintf("%d MB", l.Default/1e6)
		}
		t.add("", l.Name, size, l.What, l.Past)
	}
	return writePage(out, o, func(p page) { p.table(t) })
}
