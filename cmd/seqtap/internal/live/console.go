package live

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/report"
)

const (
	// consoleQueueBytes trades memory against the lines that a slow reader of stderr loses.
	consoleQueueBytes = 1 << 20
	// maxViewFindings bounds the earlier findings that are kept for the view, which has room for only the latest.
	maxViewFindings = 100
	// maxHeldNotices bounds the notices that wait for the view to close. Further ones are only counted.
	maxHeldNotices = 100
)

// Control sequences of ECMA-48 and xterm.
const (
	enterAlternateScreen = "\x1b[?1049h"
	leaveAlternateScreen = "\x1b[?1049l"
	hideCursor           = "\x1b[?25l"
	showCursor           = "\x1b[?25h"
	cursorHome           = "\x1b[H"
	eraseRestOfLine      = "\x1b[K"
	eraseRestOfScreen    = "\x1b[J"
)

// Layout returns the options and the height of the view. It is called for each redraw, since a window can be resized.
type Layout func() (options report.Options, height int)

// Console is stderr during a live run: a view that is redrawn on a terminal, or else a line for each finding.
type Console struct {
	out    io.Writer
	layout Layout // nil if there is no view
	queue  *queue

	viewOpen      bool
	viewFindings  []*result.Finding
	latestCause   *result.Finding
	redrawPending atomic.Bool

	mutex        sync.Mutex // guards the fields below
	heldNotices  []string   // printed when the view has closed, since it would overwrite them
	skippedLines int64      // since the user was last told of any
	closed       bool
}

// NewConsole starts the goroutine that writes to out. With a nil layout it prints lines, and draws no view.
func NewConsole(out io.Writer, layout Layout) *Console {
	// There is nowhere to say that stderr failed.
	ignoreError := func(error) {}
	return &Console{out: out, layout: layout, queue: startQueue(consoleQueueBytes, ignoreError)}
}

func (c *Console) hasView() bool { return c.layout != nil }

// Start prints a line, and then opens the view if there is one.
func (c *Console) Start(line string) {
	c.enqueue(report.Clean(line) + "\n")
	if c.hasView() {
		c.viewOpen = c.enqueue(enterAlternateScreen + hideCursor)
	}
}

// Notice tells the user something. Any goroutine may call it.
func (c *Console) Notice(format string, args ...any) {
	c.printLine("seqtap: " + report.Clean(fmt.Sprintf(format, args...)))
}

// showFinding shows a cause and the symptoms that come with it as one. A symptom that comes later is news.
func (c *Console) showFinding(f *result.Finding) {
	if f.CausedBy == nil {
		f = f.WithSymptoms()
		c.latestCause = f
	} else if c.wasShownWithCause(f) {
		return
	}
	if !c.hasView() {
		c.printLine(report.Line(f))
		return
	}
	excess := max(0, len(c.viewFindings)-maxViewFindings)
	c.viewFindings = append(c.viewFindings[excess:], f)
}

func (c *Console) wasShownWithCause(f *result.Finding) bool {
	cause := c.latestCause
	return cause != nil && cause.About == f.About && slices.ContainsFunc(cause.Symptoms, func(m result.Mark) bool { return m.Code == f.Code })
}

// printLine prints a line, or holds it back while there is a view. It counts a line for which there is no room.
func (c *Console) printLine(text string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.closed {
		return
	}
	if c.hasView() {
		c.holdNotice(text + "\n")
		return
	}
	queued := c.enqueue(c.skippedLinesNotice() + text + "\n")
	if !queued {
		c.skippedLines++
		return
	}
	c.skippedLines = 0
}

// holdNotice needs the mutex.
func (c *Console) holdNotice(line string) {
	if len(c.heldNotices) >= maxHeldNotices {
		c.skippedLines++
		return
	}
	c.heldNotices = append(c.heldNotices, line)
}

// skippedLinesNotice needs the mutex.
func (c *Console) skippedLinesNotice() string {
	if c.skippedLines == 0 {
		return ""
	}
	return fmt.Sprintf("seqtap: %d lines came faster than they could be shown, and were left out\n", c.skippedLines)
}

func (c *Console) latestNotice() string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if len(c.heldNotices) == 0 {
		return ""
	}
	return strings.TrimSpace(c.heldNotices[len(c.heldNotices)-1])
}

// draw redraws the view, unless the terminal has yet to take the last redraw.
func (c *Console) draw(view report.Top) {
	if !c.hasView() {
		return
	}
	alreadyPending := c.redrawPending.Swap(true)
	if alreadyPending {
		return
	}
	view.Findings = c.viewFindings
	view.Notice = c.latestNotice()
	c.queue.addReserved(func() error {
		defer c.redrawPending.Store(false)
		lines := view.Lines(c.layout())
		// Overwriting each line flickers less than clearing the screen first.
		return c.write(cursorHome + strings.Join(lines, eraseRestOfLine+"\n") + eraseRestOfLine + eraseRestOfScreen)
	})
}

// enqueue reports false if the queue has no room for the text.
func (c *Console) enqueue(text string) bool {
	return c.queue.add(len(text), func() error { return c.write(text) })
}

// write runs on the queue's goroutine.
func (c *Console) write(text string) error {
	_, err := io.WriteString(c.out, text)
	return err
}

// Close closes the view and prints the notices that were held back. It always returns nil.
func (c *Console) Close() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.closed = true
	text := strings.Join(c.heldNotices, "") + c.skippedLinesNotice()
	if c.viewOpen {
		text = showCursor + leaveAlternateScreen + text
	}
	c.queue.addReserved(func() error { return c.write(text) })
	_ = c.queue.close() // There is nowhere to say that stderr failed.
	return nil
}
