package main

import (
	"errors"
	"os"
	"slices"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/extract"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/live"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
	"github.com/seqtap/seqtap/report"
)

// openOutputs opens what is written while the run goes on. It returns the source to analyse, which may feed the ring.
// Even after an error, closeOutputs must follow.
func (r *liveRun) openOutputs(src capture.Source) (capture.Source, error) {
	r.openConsole()
	if err := r.openEvents(); err != nil {
		return nil, err
	}
	if err := r.openExtractor(); err != nil {
		return nil, err
	}
	return r.openRing(src)
}

// closeOutputs closes the last output first, so that the console is still there for the notices of the others.
func (r *liveRun) closeOutputs() (err error) {
	for _, closeOutput := range slices.Backward(r.closers) {
		err = errors.Join(err, closeOutput())
	}
	return err
}

func (r *liveRun) openConsole() {
	var layout live.Layout
	// Events on standard output may go to the same terminal, where a view would overwrite them.
	if isTerminal(os.Stderr) && r.eventsFile != standardStream {
		layout = r.viewLayout
	}
	r.monitor.Console = live.NewConsole(os.Stderr, layout)
	r.closers = append(r.closers, r.monitor.Console.Close)
}

func (r *liveRun) viewLayout() (options report.Options, height int) {
	options.Title = r.title()
	height = fitTerminal(&options, os.Stderr)
	return options, height
}

func (r *liveRun) openEvents() error {
	if r.eventsFile == "" {
		return nil
	}
	out, err := openForAppending(r.eventsFile)
	if err != nil {
		return safefile.WriteError(r.eventsFile, err)
	}
	r.monitor.Events = live.NewEvents(out, r.eventsFile, r.monitor.Console)
	r.closers = append(r.closers, r.monitor.Events.Close)
	return nil
}

func openForAppending(name string) (*os.File, error) {
	if name == standardStream {
		return os.Stdout, nil
	}
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
}

func (r *liveRun) openExtractor() error {
	dir := r.analysis.extractDir
	if dir == "" {
		return nil
	}
	folder, err := extract.Open(dir, r.monitor.Console.Notice)
	if err != nil {
		return err
	}
	queued := live.NewExtractor(folder, dir, r.monitor.Console)
	r.analysis.options.Extractor = queued
	r.closers = append(r.closers, folder.Close, queued.Close)
	return nil
}

func (r *liveRun) openRing(src capture.Source) (capture.Source, error) {
	if r.ringDir == "" {
		return src, nil
	}
	ring, err := live.NewRing(src, r.ringDir, r.ringFileBytes, r.ringFiles, r.monitor.Console)
	if err != nil {
		return nil, err
	}
	r.closers = append(r.closers, ring.Finish)
	return ring, nil
}
