package report_test

import (
	"strings"
	"testing"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/report"
)

func render(t *testing.T, r *result.Report, o report.Options) string {
	t.Helper()
	var out strings.Builder
	if err := report.Write(&out, r, o); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestHeadlineSpeaksOnlyOfWhatWasExamined(t *testing.T) {
	oneCall := []*result.Call{{Ref: "call-1"}}
	about := func(code string, severity result.Severity) []*result.Finding {
		return []*result.Finding{{Code: code, Severity: severity, About: "capture"}}
	}
	mostlyUnread := result.Capture{Packets: 10, Unread: 6}
	for want, c := range map[string]struct {
		report  result.Report
		options report.Options
	}{
		"No problems found in f":                                {report: result.Report{Calls: oneCall, Capture: result.Capture{Packets: 10, Unread: 5}}},
		"Most packets of f could not be read":                   {report: result.Report{Calls: oneCall, Capture: mostlyUnread}},
		"1 warning in f (most packets could not be read)":       {report: result.Report{Findings: about("x", result.Warning), Capture: mostlyUnread}},
		"The filter matched nothing in f":                       {report: result.Report{Capture: result.Capture{NothingChosen: true}}},
		"No calls, streams or deliveries found in f":            {},
		"No calls found in f (SIP in TLS could not be read)":    {result.Report{Findings: about("encrypted-signalling", result.Info)}, report.Options{View: report.Calls}},
		"No streams found in the chosen part of f":              {options: report.Options{View: report.Streams, Filtered: true}},
		"No problems found in the chosen part of f":             {result.Report{Calls: oneCall}, report.Options{Filtered: true}},
		"No problems found in the signalling of f":              {report: result.Report{Calls: oneCall, Findings: about("signalling-only", result.Info)}},
		"No problems found in the calls of f":                   {result.Report{Calls: oneCall}, report.Options{View: report.Calls}},
		"No problems found in f (1 call captured only in part)": {report: result.Report{Calls: []*result.Call{{Ref: "call-1", Partial: true}}}},
		"2 errors in f": {report: result.Report{Capture: result.Capture{Folded: &result.Totals{Errors: 2}}}},
	} {
		c.options.Title = "f"
		if got, _, _ := strings.Cut(render(t, &c.report, c.options), "\n"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPeopleSeeACauseAndItsSymptomAsOne(t *testing.T) {
	r := &result.Report{Findings: []*result.Finding{
		{Code: "symptom", Severity: result.Error, About: "call-1", Message: "Alone.", CausedBy: new("cause")},
		{
			Code: "cause", Severity: result.Warning, About: "call-1", Message: "The cause.",
			Symptoms: []result.Mark{{Code: "symptom", Severity: result.Error, Message: "What followed."}},
		},
	}}
	for _, format := range report.Formats() {
		got := render(t, r, report.Options{Format: format})
		forPeople := format != report.JSON && format != report.CSV
		isJoined := strings.Contains(got, "The cause. What followed.") && strings.Contains(got, "1 error") && !strings.Contains(got, "1 warning")
		if isJoined != forPeople || strings.Contains(got, "Alone.") == forPeople {
			t.Errorf("%s:\n%s", format, got)
		}
	}
}
