package main

import (
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// The sections of a report, as result.Finding.Section names them.
const (
	sectionCapture  = "capture"
	sectionStream   = "stream"
	sectionCall     = "call"
	sectionDelivery = "delivery"
)

// selection says which results the user wants reported.
type selection struct {
	// viewCovers reports whether the command's view has a section.
	viewCovers func(section string) bool
	stream     string   // --stream
	findings   []string // --finding: codes and severities
	// streamProblems counts the warnings and errors about streams that the view has left out.
	streamProblems int64
}

// coversSubject applies the view and --stream to a call, stream or delivery, or to the capture itself.
func (s *selection) coversSubject(section, ref, name string) bool {
	if s.stream == "" || section == sectionCapture {
		return s.viewCovers(section)
	}
	return section == sectionStream && s.matchesStream(ref, name)
}

func (s *selection) matchesStream(ref, name string) bool {
	// A bare number is the stream's own or a port, and never part of an address.
	if isNumber(s.stream) {
		hasPort := strings.Contains(name+" ", ":"+s.stream+" ")
		return ref == "stream-"+s.stream || hasPort
	}
	return ref == s.stream || strings.Contains(name, strings.ToLower(s.stream))
}

func isNumber(text string) bool { return strings.Trim(text, "0123456789") == "" }

func (s *selection) byFinding() bool { return len(s.findings) > 0 }

// leftNothing reports whether --finding or --stream was given, and matched none of the results.
func (s *selection) leftNothing(reported result.Totals) bool {
	if s.byFinding() {
		return reported == result.Totals{}
	}
	return s.stream != "" && reported.Streams == 0
}

func (s *selection) wantsFinding(f *result.Finding) bool {
	if !s.coversSubject(f.Section(), f.About, f.Subject) {
		return false
	}
	if !s.byFinding() {
		return true
	}
	isNamed := func(m result.Mark) bool {
		return slices.Contains(s.findings, m.Code) || slices.Contains(s.findings, string(m.Severity))
	}
	// People are shown a symptom only with its cause.
	return isNamed(result.Mark{Code: f.Code, Severity: f.Severity}) || slices.ContainsFunc(f.Symptoms, isNamed)
}

// filterSink passes on the results that a selection wants. It relies on findings coming before their subject.
type filterSink struct {
	selection *selection
	next      result.Sink
	// awaited has the refs of the subjects that are still to come, and whose findings were passed on under --finding.
	awaited map[string]bool
}

func newFilterSink(s *selection, next result.Sink) *filterSink {
	return &filterSink{selection: s, next: next, awaited: map[string]bool{}}
}

func (f *filterSink) Finding(finding *result.Finding) {
	if finding.Section() == sectionStream && finding.Severity != result.Info && !f.selection.viewCovers(sectionStream) {
		f.selection.streamProblems++
	}
	if !f.selection.wantsFinding(finding) {
		return
	}
	f.next.Finding(finding)
	if f.selection.byFinding() {
		f.awaited[finding.Owner()] = true
	}
}

func (f *filterSink) Stream(s *result.Stream) {
	// Formatting a name costs an allocation, so it is done only where --stream needs it.
	name := ""
	if f.selection.stream != "" && !f.selection.byFinding() {
		name = s.Name()
	}
	if f.admit(sectionStream, s.Ref, name) {
		f.next.Stream(s)
	}
}

func (f *filterSink) Call(c *result.Call) {
	if f.admit(sectionCall, c.Ref, "") {
		f.next.Call(c)
	}
}

func (f *filterSink) Delivery(d *result.Delivery) {
	if f.admit(sectionDelivery, d.Ref, "") {
		f.next.Delivery(d)
	}
}

// admit decides on a subject. Each comes once, so it is then no longer awaited.
func (f *filterSink) admit(section, ref, name string) bool {
	if !f.selection.byFinding() {
		return f.selection.coversSubject(section, ref, name)
	}
	wasAwaited := f.awaited[ref]
	delete(f.awaited, ref)
	return wasAwaited
}
