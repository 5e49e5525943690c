package report

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/seqtap/seqtap/analysis/result"
)

func equal[T any](t *testing.T, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func rendered(t *testing.T, r *result.Report, o Options) string {
	t.Helper()
	var out strings.Builder
	if err := Write(&out, r, o); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func rejectedCall() *result.Report {
	return &result.Report{
		Capture: result.Capture{Packets: 1200},
		Findings: []*result.Finding{{
			Code: "call-failed", Severity: result.Error, Subject: "a@host", About: "call-1", Frames: []int64{4, 9},
			Message: "The call was refused.", Spec: "RFC 3261",
		}},
		Calls: []*result.Call{{
			Ref: "call-1", Number: 1, CallID: "a@host", From: "sip:a@x", To: "sip:b@y",
			State: "rejected", Status: new(486), Problems: []string{"call-failed"},
		}},
	}
}

func TestTerminalReport(t *testing.T) {
	equal(t, `1 error in a.pcap
1,200 packets: 1 call, 0 streams, 0 deliveries.

ERROR    The call was refused.
         [call-failed] call 1 (a@host), frames 4, 9

Calls
#  From     To       State         Problems
-----------------------------------------------
1  sip:a@x  sip:b@y  rejected 486  call-failed

Next: seqtap explain call-failed gives the usual causes; seqtap calls draws the ladders.
`, rendered(t, rejectedCall(), Options{Title: "a.pcap"}))
}

func TestJSONHasOnlyTheSectionsOfItsView(t *testing.T) {
	r := rejectedCall()
	r.Finding(&result.Finding{Code: "second", Severity: result.Info, About: "capture"})
	r.Finding(&result.Finding{Code: "first", Severity: result.Warning, About: "stream-1"})
	equal(t, `{
"schema": 1,
"capture": {"packets":1200,"first":null,"last":null,"dropped":null,"unread":0},
"findings": [
{"code":"first","severity":"warning","subject":"","frames":null,"message":"","spec":"","caused_by":null,"about":"stream-1"},
{"code":"second","severity":"info","subject":"","frames":null,"message":"","spec":"","caused_by":null,"about":"capture"}
],
"streams": []
}
`, rendered(t, r, Options{Format: JSON, View: Streams}))
}

func TestNewWriterNamesTheChoices(t *testing.T) {
	for want, o := range map[string]Options{
		`"xml" is no format; choose from table, json, csv, markdown, html`:                           {Format: "xml"},
		`this report has no table "paths"; choose from calls, findings, connections, legs, messages`: {Format: CSV, View: Calls, Table: "paths"},
	} {
		if _, err := NewWriter(o); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

func TestEveryFormatReportsAFailedWrite(t *testing.T) {
	full := errors.New("disk full")
	for _, format := range Formats() {
		if err := Write(failingWriter{full}, rejectedCall(), Options{Format: format}); !errors.Is(err, full) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}
