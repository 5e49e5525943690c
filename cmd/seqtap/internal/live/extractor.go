package live

import (
	"bytes"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

const (
	// extractQueueBytes trades memory against the objects that a slow disk loses.
	extractQueueBytes = 256 << 20
	// maxWaitPerFile is how long the analyser may wait for room, so that a file larger than the queue gets to a quick disk.
	maxWaitPerFile = time.Second
	// retryInterval is how often it looks for room meanwhile.
	retryInterval = time.Millisecond
	// jobBytes is what a job counts for beside its data, so that one without data also counts as queued.
	jobBytes = 1
)

// Extractor is a [result.Extractor] that has another one do the writing, on a goroutine of its own.
type Extractor struct {
	next           result.Extractor
	dir            string
	queue          *queue
	skippedObjects int64
}

// NewExtractor starts the goroutine. dir is what errors call the folder.
func NewExtractor(next result.Extractor, dir string, console *Console) *Extractor {
	tellError := func(err error) { console.Notice("%v", err) }
	return &Extractor{next: next, dir: dir, queue: startQueue(extractQueueBytes, tellError)}
}

// Create implements [result.Extractor]. Neither it nor the file's methods fail: Close returns the error.
func (e *Extractor) Create() (result.File, error) {
	f := &queuedFile{extractor: e}
	queued := e.queue.add(jobBytes, f.createNow)
	f.abandoned = !queued
	return f, nil
}

// Close returns the first failure to write, or else says that objects were left out.
func (e *Extractor) Close() error {
	if err := e.queue.close(); err != nil {
		return err
	}
	if e.skippedObjects > 0 {
		return safefile.WriteError(e.dir, tooSlowError(e.skippedObjects, "objects"))
	}
	return nil
}

// queuedFile is a [result.File]. Each of its methods queues the one of the same name with "Now" after it.
type queuedFile struct {
	extractor *Extractor
	waited    time.Duration
	abandoned bool // the queue had no room for it, so it will not be committed

	file result.File // used only on the queue's goroutine; nil after a failure
}

func (f *queuedFile) WriteAt(b []byte, offset int64) (int, error) {
	data := bytes.Clone(b)
	write := func() error { return f.writeAtNow(data, offset) }
	for !f.abandoned {
		queued := f.extractor.queue.add(len(data)+jobBytes, write)
		if queued {
			break
		}
		time.Sleep(retryInterval)
		f.waited += retryInterval
		// Once an object is lost the disk is known to be slow, and waiting for it would cost packets.
		f.abandoned = f.waited > maxWaitPerFile || f.extractor.skippedObjects > 0
	}
	return len(b), nil
}

// Commit returns the name that was asked for, or none if the object is left out.
// If the name turns out to be taken, a notice gives the other.
func (f *queuedFile) Commit(name string, size int64) (string, error) {
	if !f.abandoned {
		queued := f.extractor.queue.addReserved(func() error { return f.commitNow(name, size) })
		if queued {
			return name, nil
		}
	}
	f.extractor.skippedObjects++
	f.Discard()
	return "", nil
}

func (f *queuedFile) Discard() {
	f.extractor.queue.addReserved(func() error {
		f.discardNow()
		return nil
	})
}

func (f *queuedFile) createNow() (err error) {
	f.file, err = f.extractor.next.Create()
	return err
}

func (f *queuedFile) writeAtNow(data []byte, offset int64) error {
	if f.file == nil {
		return nil
	}
	_, err := f.file.WriteAt(data, offset)
	if err != nil {
		f.discardNow()
	}
	return err
}

func (f *queuedFile) commitNow(name string, size int64) error {
	if f.file == nil {
		return nil
	}
	_, err := f.file.Commit(name, size)
	return err
}

func (f *queuedFile) discardNow() {
	if f.file == nil {
		return
	}
	f.file.Discard()
	f.file = nil
}
