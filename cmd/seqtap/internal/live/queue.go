package live

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// queueSlots bounds the number of jobs, where a queue's maxBytes alone would admit very many small ones.
	queueSlots = 1 << 16
	// dataSlots is how many of them jobs with data may take. The rest is reserved for jobs that finish what those began.
	dataSlots = queueSlots / 2
	// stallTimeout is how long a closing queue may go without finishing a job.
	// It trades the last of a slow output against a program that does not end.
	stallTimeout = 5 * time.Second
)

var errStalled = errors.New("it takes nothing more")

// tooSlowError tells what an output lost because its queue was full.
func tooSlowError(count int64, what string) error {
	return fmt.Errorf("it was too slow for %d %s, which were left out", count, what)
}

// queue runs jobs in order on a goroutine of its own. Whoever adds one never waits for a disk or a terminal.
type queue struct {
	jobs        chan job
	maxBytes    int64
	queuedBytes atomic.Int64
	jobsDone    atomic.Int64
	finished    chan struct{} // closed after the last job

	mutex    sync.Mutex
	firstErr error
}

type job struct {
	bytes int64 // the memory that it holds while it waits
	run   func() error
}

// startQueue starts the goroutine. It calls onFirstError for the first job that fails.
// Later jobs still run, since a full disk may be emptied.
func startQueue(maxBytes int64, onFirstError func(error)) *queue {
	q := &queue{jobs: make(chan job, queueSlots), maxBytes: maxBytes, finished: make(chan struct{})}
	go q.runJobs(onFirstError)
	return q
}

func (q *queue) runJobs(onFirstError func(error)) {
	defer close(q.finished)
	for j := range q.jobs {
		err := j.run()
		if err != nil && q.firstError() == nil {
			q.setFirstError(err)
			onFirstError(err)
		}
		q.queuedBytes.Add(-j.bytes)
		q.jobsDone.Add(1)
	}
}

func (q *queue) firstError() error {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.firstErr
}

func (q *queue) setFirstError(err error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.firstErr = err
}

// add queues a job that holds so many bytes, or reports false if there is no room.
// An empty queue takes a job of any size, which could otherwise never run.
func (q *queue) add(bytes int, run func() error) bool {
	queued := q.queuedBytes.Load()
	tooLarge := queued > 0 && queued+int64(bytes) > q.maxBytes
	if tooLarge || len(q.jobs) >= dataSlots {
		return false
	}
	return q.send(job{bytes: int64(bytes), run: run})
}

// addReserved queues a job that should run even if the queue is full of data, such as one that closes a file.
// It reports false only if the reserved slots are taken too.
func (q *queue) addReserved(run func() error) bool {
	return q.send(job{run: run})
}

func (q *queue) send(j job) bool {
	select {
	case q.jobs <- j:
		q.queuedBytes.Add(j.bytes)
		return true
	default:
		return false
	}
}

// close waits for the jobs as long as they make progress. It returns the first failure, or errStalled.
func (q *queue) close() error {
	close(q.jobs)
	for {
		doneBefore := q.jobsDone.Load()
		select {
		case <-q.finished:
			return q.firstError()
		case <-time.After(stallTimeout):
			if q.jobsDone.Load() == doneBefore {
				return errStalled
			}
		}
	}
}
