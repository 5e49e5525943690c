package main

import (
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/seqtap/seqtap/report"
)

// progress draws a bar on a terminal's stderr, once the work has lasted long enough to need one.
type progress struct {
	done atomic.Int64
	stop func()
}

// newProgress takes a total of -1 if that is unknown.
func newProgress(what string, total int64, bytes bool) *progress {
	p := &progress{stop: func() {}}
	if fitTerminal(&report.Options{}, os.Stderr) == 0 || total == 0 {
		return p
	}
	var drawing sync.WaitGroup
	stopped := make(chan struct{})
	p.stop = sync.OnceFunc(func() {
		close(stopped)
		drawing.Wait()
	})
	drawing.Go(func() {
		select {
		case <-stopped:
			return
		case <-time.After(500 * time.Millisecond):
		}
		bar := progressbar.NewOptions64(total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(what),
			progressbar.OptionShowBytes(bytes), progressbar.OptionClearOnFinish(), progressbar.OptionSetWidth(30), progressbar.OptionSetSpinnerChangeInterval(0))
		// A bar that cannot be drawn is no reason to stop.
		for tick := time.Tick(200 * time.Millisecond); ; {
			_ = bar.Set64(p.done.Load())
			select {
			case <-stopped:
				_ = bar.Clear()
				return
			case <-tick:
			}
		}
	})
	return p
}
