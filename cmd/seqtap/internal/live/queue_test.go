package live

import (
	"errors"
	"slices"
	"testing"
)

func TestQueueBoundsItsBytesButKeepsRoomToFinish(t *testing.T) {
	q := startQueue(100, func(error) {})
	unblock := make(chan struct{})
	var ran []string
	job := func(name string) func() error {
		return func() error {
			<-unblock
			ran = append(ran, name)
			return nil
		}
	}
	accepted := []bool{q.add(500, job("large, but the first")), q.add(1, job("over the bound")), q.addReserved(job("reserved"))}
	close(unblock)
	must(t, q.close())
	if !slices.Equal(accepted, []bool{true, false, true}) || !slices.Equal(ran, []string{"large, but the first", "reserved"}) {
		t.Errorf("accepted %v, and ran %q", accepted, ran)
	}
}

func TestQueueTellsItsFirstErrorAndGoesOn(t *testing.T) {
	first := errors.New("first")
	var told []error
	q := startQueue(100, func(err error) { told = append(told, err) })
	q.add(1, func() error { return first })
	q.add(1, func() error { return errors.New("second") })
	if err := q.close(); !errors.Is(err, first) {
		t.Errorf("close gave %v", err)
	}
	if !slices.Equal(told, []error{first}) || q.jobsDone.Load() != 2 {
		t.Errorf("told %v, and did %d jobs", told, q.jobsDone.Load())
	}
}
