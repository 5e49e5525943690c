package timers_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/timers"
)

type log []string

func (l *log) timer(name string) *timers.Timer {
	return &timers.Timer{Fire: func(now int64) { *l = append(*l, fmt.Sprint(name, "@", now)) }}
}

func (l *log) expect(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(*l, want) {
		t.Errorf("fired %q, want %q", *l, want)
	}
	*l = nil
}

func TestTimersFireByTimeAndThenInTheOrderOfSetting(t *testing.T) {
	var first, second timers.Queue
	var group timers.Group
	var fired log
	group.Join(&first, &second)
	first.Set(fired.timer("not due"), 31)
	first.Set(fired.timer("set first"), 20)
	second.Set(fired.timer("set second"), 20)
	first.Set(fired.timer("set third"), 20)
	second.Set(fired.timer("earliest"), 10)
	group.Advance(30)
	fired.expect(t, "earliest@30", "set first@30", "set second@30", "set third@30")
	if first.Next() != 31 || second.Next() != timers.Never {
		t.Errorf("next are %d and %d", first.Next(), second.Next())
	}
}

func TestMovingAndStopping(t *testing.T) {
	var q timers.Queue
	var fired log
	later, sooner, kept, stopped := fired.timer("later"), fired.timer("sooner"), fired.timer("kept"), fired.timer("stopped")
	for _, timer := range []*timers.Timer{later, sooner, kept, stopped} {
		q.Set(timer, 10)
	}
	q.Set(later, 50)
	q.SetNoLaterThan(sooner, 5)
	q.SetNoLaterThan(kept, 50)
	q.Stop(stopped)
	q.Stop(stopped)
	timers.Run(10, &q)
	fired.expect(t, "sooner@10", "kept@10")
	timers.Run(timers.Never, &q)
	fired.expect(t, fmt.Sprint("later@", int64(timers.Never)))
}

func TestGroupSeesTimersThatAreSetLater(t *testing.T) {
	var a, b timers.Queue
	var group timers.Group
	var fired log
	a.Set(fired.timer("before joining"), 10)
	group.Join(&a, &b)
	group.Advance(9)
	fired.expect(t)
	group.Advance(10)
	fired.expect(t, "before joining@10")

	b.Set(&timers.Timer{Fire: func(now int64) { a.Set(fired.timer("from a timer"), now+5) }}, 20)
	group.Advance(20)
	group.Advance(24)
	fired.expect(t)
	group.Advance(25)
	fired.expect(t, "from a timer@25")
}
