package main

import (
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
)

const (
	// progressDelay keeps a bar from flashing up for work that is over at once.
	progressDelay = 500 * time.Millisecond
	// progressInterval trades a smooth bar against writes to the terminal.
	progressInterval = 200 * time.Millisecond
	// progressWidth leaves room for the label and the figures on a line of 80 columns.
	progressWidth = 30
	// unknownTotal has a spinner drawn in place of the bar.
	unknownTotal = -1
)

// progressUnit is what a bar counts.
type progressUnit int

const (
	inBytes progressUnit = iota
	inPackets
)

// progress draws a bar on stderr if that is a terminal, once the work has lasted long enough to need one.
type progress struct {
	done atomic.Int64 // the work adds to it

	stopOnce sync.Once
	stopped  chan struct{}
	drawing  sync.WaitGroup
}

func startProgress(label string, total int64, unit progressUnit) *progress {
	p := &progress{stopped: make(chan struct{})}
	if isTerminal(os.Stderr) && total != 0 {
		p.drawing.Go(func() { p.draw(label, total, unit) })
	}
	return p
}

// stop returns when the bar has been erased. It may be called more than once.
func (p *progress) stop() {
	p.stopOnce.Do(func() { close(p.stopped) })
	p.drawing.Wait()
}

// draw ignores the bar's errors, since one that cannot be drawn is no reason to stop the work.
func (p *progress) draw(label string, total int64, unit progressUnit) {
	if p.stopsBefore(time.After(progressDelay)) {
		return
	}
	bar := progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(label),
		progressbar.OptionShowBytes(unit == inBytes),
		progressbar.OptionClearOnFinish(),
		progressbar.OptionSetWidth(progressWidth),
		progressbar.OptionSetSpinnerChangeInterval(0),
	)
	ticks := time.Tick(progressInterval)
	for {
		_ = bar.Set64(p.done.Load())
		if p.stopsBefore(ticks) {
			_ = bar.Clear()
			return
		}
	}
}

// stopsBefore waits for stop or the timer, and reports whether stop came first.
func (p *progress) stopsBefore(timer <-chan time.Time) bool {
	select {
	case <-p.stopped:
		return true
	case <-timer:
		return false
	}
}
