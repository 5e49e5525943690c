package findings_test

import (
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/analysis/result"
)

var rule = &findings.Rule{Code: "example", Severity: result.Warning, Spec: "RFC 1"}

func TestOn(t *testing.T) {
	got := rule.On(findings.Subject{Name: "a@b", Ref: "call-2"}, []int64{7, 0, 3, 7}, "It took %d s.", 5)
	want := &result.Finding{
		Code: "example", Severity: result.Warning, Spec: "RFC 1", Subject: "a@b", About: "call-2", Frames: []int64{7, 3}, Message: "It took 5 s.",
	}
	trackertest.Equal(t, "finding", want, got)
	trackertest.Equal(t, "frames are never null", []int64{}, rule.On(findings.Capture, nil, "").Frames)
}

func TestEachFindingIsOneAlert(t *testing.T) {
	sink := trackertest.NewRecorder()
	early := rule.On(findings.Capture, []int64{1}, "for 5 s")
	final := rule.On(findings.Capture, []int64{1, 9}, "for 60 s")
	elsewhere := rule.On(findings.Capture, []int64{2}, "for 5 s")
	var alerted findings.Alerted
	alerted.Alert(sink, early)
	alerted.Alert(sink, early)
	alerted.Raise(sink, final)
	alerted.Raise(sink, elsewhere)
	trackertest.Equal(t, "alerts", []*result.Finding{early, elsewhere}, sink.Alerts)
	trackertest.Equal(t, "findings", []*result.Finding{final, elsewhere}, sink.Findings)
}
