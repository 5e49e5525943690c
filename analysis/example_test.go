package analysis_test

import (
	"fmt"
	"log"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/capture"
)

func ExampleAnalyze() {
	src, err := capture.Open("../testdata/demo.pcap")
	if err != nil {
		log.Fatal(err)
	}
	report, err := analysis.Analyze(src, analysis.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range report.Findings {
		fmt.Println(f.Severity, f.Code, f.Subject)
	}
	if err := src.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// error connection-unanswered fax-2@example.com
	// error object-missing ALC session 7
	// warning reordering 192.0.2.30:51000 -> 203.0.113.9:5201
	// info packet-loss 192.0.2.30:51000 -> 203.0.113.9:5201
}
