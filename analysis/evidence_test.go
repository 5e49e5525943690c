package analysis_test

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/internal/calls/callstest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

func faults(r *result.Report) map[string]int {
	all := map[string]int{}
	for _, f := range r.Findings {
		if f.Section() != "capture" {
			all[string(f.Severity)+" "+f.Code+" "+f.Subject]++
		}
	}
	return all
}

func TestEvidenceShowsTheSameFaults(t *testing.T) {
	files := map[string][]byte{}
	for _, name := range craft.Samples() {
		files[filepath.Base(name)] = craft.Read(name)
	}
	for _, s := range callstest.Scenes() {
		files[s.Name] = s.Capture().Pcap()
	}
	for name, file := range files {
		o := analysis.Options{Evidence: true}
		if filepath.Ext(name) == "" {
			o.Call = "scene"
		}
		want, evidence := analyseFile(t, file, o), &analysis.Evidence{}
		want.Replay(evidence)
		var out bytes.Buffer
		if _, err := evidence.Write(&out, func() (capture.Source, error) { return source(t, file), nil }, o, want.Capture, nil); err != nil {
			t.Fatal(name, err)
		}
		equal(t, name, faults(want), faults(analyseFile(t, out.Bytes(), analysis.Options{})))
	}
}
