package live

import (
	"bytes"
	"io"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/report"
	"github.com/seqtap/seqtap/testdata/craft"
)

func liveHeapBytes() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func TestADayOfCallsLeavesMemoryFlat(t *testing.T) {
	const (
		callsPerHour = 600
		calls        = 24 * callsPerHour
		heapInterval = 6*time.Hour - time.Minute // so that the fourth reading comes before the end
	)
	src := &simulatedSource{batches: calls, play: func(c *craft.Capture, n int) {
		c.Now = time.Duration(n) * (time.Hour / callsPerHour)
		playCall(c, n)
	}}
	m := newMonitor(NewConsole(io.Discard, nil))
	var heap []uint64
	hooks := m.Hooks()
	hooks.Look = func(s *analysis.Snapshot) {
		m.onSnapshot(s)
		if s.Time.Sub(craft.Start) >= time.Duration(len(heap)+1)*heapInterval {
			heap = append(heap, liveHeapBytes())
		}
	}
	_, err := analysis.Run(src, analysis.Options{Live: hooks}, m)
	must(t, err)

	var retained result.Totals
	folded := m.Retention.Replay(&retained)
	got := [...]int64{retained.Calls + folded.Calls, retained.Reordered + folded.Reordered, retained.Errors + folded.Errors}
	if want := [...]int64{calls, calls / 2, calls/2 + calls/100}; got != want {
		t.Errorf("calls, reordered packets and errors: got %v, want %v", got, want)
	}
	if retained.Calls < 590 || retained.Calls > 650 {
		t.Errorf("%d calls were retained, want about an hour's", retained.Calls)
	}
	// Keeping as little as 50 bytes of each call would show.
	if len(heap) != 4 || heap[3] > heap[0]+50*calls*3/4 {
		t.Errorf("the heap every six hours: %v", heap)
	}
}

func TestRetentionFoldsAFindingWithItsSubject(t *testing.T) {
	m := newMonitor(NewConsole(io.Discard, nil))
	m.Retention.MaxCount = 2
	m.Hooks()
	m.Finding(&result.Finding{Severity: result.Error})
	m.Call(&result.Call{})
	m.Finding(&result.Finding{Severity: result.Warning})
	m.Delivery(&result.Delivery{})
	m.Call(&result.Call{})
	m.Retention.expire(time.Time{})

	var retained result.Totals
	folded := m.Retention.Replay(&retained)
	if want := (result.Totals{Errors: 1, Calls: 1}); folded == nil || *folded != want {
		t.Errorf("folded %+v, want %+v", folded, want)
	}
	if want := (result.Totals{Warnings: 1, Deliveries: 1, Calls: 1}); retained != want {
		t.Errorf("retained %+v, want %+v", retained, want)
	}
}

func TestBlockedOutputsDoNotStallTheAnalyser(t *testing.T) {
	unblock := make(chan struct{})
	stderr := &blockedWriter{unblock: unblock}
	events := &blockedWriter{unblock: unblock}
	m := newMonitor(NewConsole(stderr, nil))
	m.Events = NewEvents(events, "events", m.Console)
	hooks := m.Hooks()
	for range queueSlots {
		hooks.Alert(&result.Finding{Code: "reordering", About: "capture"})
	}
	close(unblock)

	if err := m.Events.Close(); err == nil || !strings.Contains(err.Error(), "too slow") {
		t.Errorf("closing the events gave %v, want an error that tells of the loss", err)
	}
	must(t, m.Console.Close())
	if !strings.Contains(stderr.written.String(), "were left out") {
		t.Error("stderr does not tell of its lost lines")
	}
	if !strings.Contains(events.written.String(), `"event":"overflow"`) {
		t.Error("there is no overflow event")
	}
}

func TestViewFitsTheTerminal(t *testing.T) {
	const height = 24
	var screen bytes.Buffer
	layout := func() (report.Options, int) { return report.Options{Title: "tap", Width: 100}, height }
	m := newMonitor(NewConsole(&screen, layout))
	m.Console.Start("listening on tap")
	hooks := m.Hooks()
	hooks.Look = func(s *analysis.Snapshot) {
		m.onSnapshot(s)
		for m.Console.redrawPending.Load() { // Otherwise the last snapshots might not be drawn.
			runtime.Gosched()
		}
	}
	_, err := analysis.Run(&simulatedSource{batches: 59, play: playCall}, analysis.Options{Live: hooks}, m)
	must(t, err)
	must(t, m.Console.Close())

	text := screen.String()
	lastView := text[strings.LastIndex(text, cursorHome):]
	if strings.Count(lastView, "\n") >= height {
		t.Errorf("too many lines in:\n%s", lastView)
	}
	for _, want := range []string{
		"seqtap on tap: ", "packets/s", "ERROR connection-refused", "Worst streams", "Open calls", showCursor + leaveAlternateScreen,
	} {
		if !strings.Contains(lastView, want) {
			t.Errorf("no %q in:\n%s", want, lastView)
		}
	}
}
