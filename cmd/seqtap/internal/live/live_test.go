package live

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/report"
	"github.com/seqtap/seqtap/testdata/craft"
)

// simulated gives what play makes, a batch for each call, until play reports false.
type simulated struct {
	craft.Capture
	play   func(*craft.Capture) bool
	frames int64
}

func (s *simulated) Info() capture.Info { return capture.Info{CountsDrops: true} }
func (s *simulated) Close() error       { return nil }

func (s *simulated) Read(b *capture.Batch) error {
	b.Reset()
	s.Emit = func(f craft.Frame) {
		s.frames++
		b.Append(capture.Frame{Data: f.Data, Time: craft.Start.Add(f.At).UnixNano(), Number: s.frames, Link: capture.LinkEthernet})
	}
	if !s.play(&s.Capture) {
		b.Reset()
		return io.EOF
	}
	b.Now = craft.Start.Add(s.Now).UnixNano()
	return nil
}

// call is a voice call with a late packet, or a fax that is refused, between addresses that no other has.
func call(c *craft.Capture, n int) {
	a, b := fmt.Sprintf("10.0.%d.%d", n>>8, n&255), "192.0.2.1"
	dialog := c.Call(fmt.Sprint(n), a, b)
	if n%2 == 0 {
		dialog.Invite(craft.Caller, "m=audio 4000 RTP/AVP 18", "m=audio 6000 RTP/AVP 18")
		c.Stream(a+":4000", b+":6000", uint32(n), 1, 2, 4, 3, 5)
	} else {
		dialog.Invite(craft.Caller, "m=image 9 TCP t38|a=direction:active", "m=image 7000 TCP t38|a=direction:passive")
		c.Conn(a+":5000", b+":7000").SYN().Reset(craft.Server)
	}
	if n%100 != 0 { // some BYEs are missed
		dialog.Bye(craft.Caller)
	}
}

func newMonitor(stderr io.Writer) *Monitor {
	return &Monitor{Console: NewConsole(stderr, nil), Wants: func(*result.Finding) bool { return true }, Retain: DefaultRetain, RetainCount: DefaultRetainCount}
}

func TestADayOfCallsLeavesMemoryFlat(t *testing.T) {
	const calls = 24 * 600
	m, n := newMonitor(io.Discard), 0
	src := &simulated{play: func(c *craft.Capture) bool {
		c.Now = time.Duration(n) * 6 * time.Second
		call(c, n)
		n++
		return n <= calls
	}}
	var heap []uint64
	hooks := m.Live()
	hooks.Look = func(s *analysis.Snapshot) {
		if m.look(s); s.Time.Sub(craft.Start) >= time.Duration(len(heap)+1)*(6*time.Hour-time.Minute) {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			heap = append(heap, stats.HeapAlloc)
		}
	}
	if _, err := analysis.Run(src, analysis.Options{Live: hooks}, m); err != nil {
		t.Fatal(err)
	}
	var kept result.Totals
	folded := m.Replay(&kept)
	if kept.Calls+folded.Calls != calls || kept.Reordered+folded.Reordered != calls/2 || kept.Errors+folded.Errors != calls/2+calls/100 || kept.Calls < 590 || kept.Calls > 650 {
		t.Errorf("kept %+v, folded %+v", kept, folded)
	}
	// Keeping as little as 50 bytes of each call would show.
	if len(heap) != 4 || heap[3] > heap[0]+50*calls*3/4 {
		t.Errorf("the heap every six hours: %v", heap)
	}
}

// stuck takes nothing until it is opened.
type stuck struct {
	open chan struct{}
	bytes.Buffer
}

func (s *stuck) Write(b []byte) (int, error) {
	<-s.open
	return s.Buffer.Write(b)
}

func (s *stuck) WriteString(text string) (int, error) { return s.Write([]byte(text)) }
func (s *stuck) Close() error                         { return nil }

func TestStuckOutputsDoNotStallTheAnalyser(t *testing.T) {
	open := make(chan struct{})
	stderr, events := &stuck{open: open}, &stuck{open: open}
	m := newMonitor(stderr)
	m.Events = NewEvents(events, "events", m.Console)
	for hooks, i := m.Live(), 0; i < queueLength; i++ {
		hooks.Alert(&result.Finding{Code: "reordering", About: "capture"})
	}
	close(open)
	err := m.Events.Close()
	_ = m.Console.Close()
	if err == nil || !strings.Contains(err.Error(), "too slow") || !strings.Contains(stderr.String(), "were left out") || !strings.Contains(events.String(), `"event":"overflow"`) {
		t.Errorf("what was lost is not told: %v", err)
	}
}

func TestRingKeepsTheLatestFiles(t *testing.T) {
	dir, n := t.TempDir(), 0
	if err := os.WriteFile(filepath.Join(dir, "a-users-own.pcapng"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	src := &simulated{play: func(c *craft.Capture) bool {
		c.Stream("192.0.2.1:4000", "192.0.2.2:6000", 1, craft.Numbers(10*n, 10*n+9)...)
		n++
		return n <= 100
	}}
	ring, err := NewRing(src, dir, 10_000, 3, NewConsole(io.Discard, nil))
	for b := new(capture.Batch); err == nil; {
		err = ring.Read(b)
	}
	if err := ring.Finish(); err != nil {
		t.Fatal(err)
	}
	names, _ := filepath.Glob(filepath.Join(dir, "*"))
	if len(names) != 4 {
		t.Fatal(names)
	}
	var frames []capture.Frame
	for _, name := range names[1:] {
		if b := craft.Read(name); len(b) <= 10_000 {
			frames = append(frames, craft.Frames(b)...)
		}
	}
	if last := frames[len(frames)-1]; len(frames) < 180 || !bytes.HasSuffix(last.Data, craft.RTP(1, 999)) || last.Time-frames[0].Time != int64(len(frames)-1)*int64(craft.Interval) {
		t.Errorf("%d frames are not the latest, or have a gap", len(frames))
	}
}

func TestViewFitsTheTerminal(t *testing.T) {
	var screen bytes.Buffer
	m, n := newMonitor(nil), 0
	m.Console = NewConsole(&screen, func() (report.Options, int) { return report.Options{Title: "tap", Width: 100}, 24 })
	m.Console.Start("listening on tap")
	hooks := m.Live()
	hooks.Look = func(s *analysis.Snapshot) {
		for m.look(s); m.Console.drawing.Load(); {
			runtime.Gosched()
		}
	}
	if _, err := analysis.Run(&simulated{play: func(c *craft.Capture) bool { call(c, n); n++; return n < 60 }}, analysis.Options{Live: hooks}, m); err != nil {
		t.Fatal(err)
	}
	_ = m.Console.Close()
	text := screen.String()
	last := text[strings.LastIndex(text, "\x1b[H"):]
	for _, want := range []string{"seqtap on tap: ", "packets/s", "ERROR connection-refused", "Worst streams", "Open calls", leaveScreen} {
		if !strings.Contains(last, want) || strings.Count(last, "\n") >= 24 {
			t.Fatalf("no %q, or too many lines, in:\n%s", want, last)
		}
	}
}
