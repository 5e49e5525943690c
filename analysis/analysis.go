// Package analysis finds the calls, streams and deliveries in a capture, and what is wrong with them.
//
// [Analyze] is the easy way, and returns one [result.Report]. [Run] hands each result to a sink as
// soon as it is final, so that memory does not grow with the capture. The package reads no clock
// and opens no capture: files, interfaces and archives all go through the same analyser.
package analysis

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
)

// Analyze reads a source to its end and returns the whole report.
func Analyze(src capture.Source, o Options) (*result.Report, error) {
	report := result.NewReport()
	var err error
	if report.Capture, err = Run(src, o, report); err != nil {
		return nil, err
	}
	report.Sort()
	return report, nil
}

// Run reads a source to its end. The findings about a call, stream or delivery reach the sink before it does.
// The sink is called from one goroutine, which need not be the caller's, and never after Run has returned.
// If the source fails part-way, the sink still gets all that came before, and the error is a [*SourceError].
func Run(src capture.Source, o Options, sink result.Sink) (result.Capture, error) {
	if o.Live == nil {
		relay := core.NewRelay(sink)
		defer relay.Close()
		sink = relay
	}
	a, err := newAnalyser(&o, sink)
	if err != nil {
		return result.Capture{}, err
	}
	readErr, err := a.consume(newDecoder(&o).from(src))
	if err == nil && readErr == nil {
		err = a.checkLink()
	}
	if err == nil && (readErr == nil || a.packets > 0 || o.Live != nil) {
		err = a.finish(src.Info())
	}
	if closeErr := a.deliveries.Close(); err == nil {
		err = closeErr
	}
	if err == nil && readErr != nil {
		err = &SourceError{readErr}
	}
	return a.capture(src.Info()), err
}

// SourceError is a failure to read packets, as opposed to one to write files.
type SourceError struct{ Err error }

func (e *SourceError) Error() string { return e.Err.Error() }

func (e *SourceError) Unwrap() error { return e.Err }

// Rules returns the catalogue of findings, by code.
func Rules() []result.Rule { return core.Rules() }

// Limits returns the bounds that [Options.Limits] can change.
func Limits() []result.Limit { return slices.Clone(core.LimitTable[:]) }
