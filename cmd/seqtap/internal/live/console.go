package live

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/report"
)

const (
	consoleRoom = 1 << 20
	maxLatest   = 100
	enterScreen = "\x1b[?1049h\x1b[?25l"
	leaveScreen = "\x1b[?25h\x1b[?1049l"
)

// Console is stderr during a live run: a view that is redrawn, or else a line for each finding.
type Console struct {
	out io.Writer
	// size is nil unless out is a terminal.
	size    func() (o report.Options, height int)
	queue   *queue
	drawing atomic.Bool
	started bool
	latest  []*result.Finding

	mutex   sync.Mutex
	skipped int64
	notices []string // kept until the view is gone
	closed  bool
}

// NewConsole takes a nil size unless out is a terminal.
func NewConsole(out io.Writer, size func() (o report.Options, height int)) *Console {
	return &Console{out: out, size: size, queue: newQueue(consoleRoom, func(error) {})}
}

// Start says a line, and takes over a terminal.
func (c *Console) Start(line string) {
	if c.write(report.Clean(line) + "\n"); c.size != nil {
		c.started = c.write(enterScreen)
	}
}

func (c *Console) write(text string) bool {
	return c.queue.add(len(text), func() error {
		_, err := io.WriteString(c.out, text)
		return err
	})
}

// Notice tells the user something. Any goroutine may call it.
func (c *Console) Notice(format string, args ...any) {
	c.line("seqtap: " + report.Clean(fmt.Sprintf(format, args...)))
}

func (c *Console) line(text string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	switch {
	case c.closed:
	case c.size != nil && len(c.notices) < maxLatest:
		c.notices = append(c.notices, text+"\n")
	case c.size == nil && c.write(c.skipNote()+text+"\n"):
		c.skipped = 0
	default:
		c.skipped++
	}
}

func (c *Console) skipNote() string {
	if c.skipped == 0 {
		return ""
	}
	return fmt.Sprintf("seqtap: %d lines came faster than they could be shown, and were left out\n", c.skipped)
}

func (c *Console) finding(f *result.Finding) {
	if c.size == nil {
		c.line(report.Line(f))
	} else {
		c.latest = append(c.latest[max(0, len(c.latest)-maxLatest):], f)
	}
}

// draw skips a frame while the terminal still has the last one to take.
func (c *Console) draw(top report.Top) {
	if c.size == nil || c.drawing.Swap(true) {
		return
	}
	top.Findings = c.latest
	c.mutex.Lock()
	if n := len(c.notices); n > 0 {
		top.Notice = strings.TrimSpace(c.notices[n-1])
	}
	c.mutex.Unlock()
	c.queue.add(0, func() error {
		defer c.drawing.Store(false)
		_, err := io.WriteString(c.out, "\x1b[H"+strings.Join(top.Lines(c.size()), "\x1b[K\n")+"\x1b[K\x1b[J")
		return err
	})
}

// Close gives the terminal back.
func (c *Console) Close() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	last := strings.Join(c.notices, "") + c.skipNote()
	if c.closed = true; c.started {
		last = leaveScreen + last
	}
	c.queue.add(0, func() error {
		_, err := io.WriteString(c.out, last)
		return err
	})
	_ = c.queue.close() // there is nowhere left to say that stderr failed
	return nil
}
