package live

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"
)

const (
	queueLength = 1 << 16
	// patience is how long a queue may make no progress at the end.
	patience = 5 * time.Second
)

var errStuck = errors.New("it takes nothing more")

type job struct {
	size int64
	run  func() error
}

// queue runs jobs in order on a goroutine of its own. Whoever adds one never waits for a disk or a terminal.
type queue struct {
	jobs       chan job
	room       int64 // bytes
	held, done atomic.Int64
	finished   chan struct{}
	mutex      sync.Mutex
	err        error
}

// newQueue tells failed of the first job that fails. Later jobs still run, since a full disk may be emptied.
func newQueue(room int64, failed func(error)) *queue {
	q := &queue{jobs: make(chan job, queueLength), room: room, finished: make(chan struct{})}
	go func() {
		defer close(q.finished)
		for j := range q.jobs {
			if err := j.run(); err != nil && q.failure() == nil {
				q.mutex.Lock()
				q.err = err
				q.mutex.Unlock()
				failed(err)
			}
			q.held.Add(-j.size)
			q.done.Add(1)
		}
	}()
	return q
}

func (q *queue) failure() error {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.err
}

// add reports false if there is no room. A job of size 0 may use the half of the slots that others may not.
func (q *queue) add(size int, run func() error) bool {
	if held := q.held.Load(); size > 0 && (held > 0 && held+int64(size) > q.room || len(q.jobs) >= queueLength/2) {
		return false
	}
	select {
	case q.jobs <- job{int64(size), run}:
		q.held.Add(int64(size))
		return true
	default:
		return false
	}
}

// close waits for the jobs as long as they get on, and returns the first failure.
func (q *queue) close() error {
	close(q.jobs)
	for done := int64(-1); done != q.done.Load(); {
		done = q.done.Load()
		select {
		case <-q.finished:
			return q.failure()
		case <-time.After(patience):
		}
	}
	return errStuck
}
