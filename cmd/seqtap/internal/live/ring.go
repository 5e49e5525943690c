package live

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

const (
	// ringQueueBytes trades memory against the packets that a slow disk leaves out of the ring.
	ringQueueBytes = 64 << 20
	// queuedFrameBytes is what a frame counts for in the queue beside its data: a capture.Frame, rounded up.
	queuedFrameBytes = 64
)

// Ring is a [capture.Source] that also saves its frames, in pcapng files of which only the latest are kept.
type Ring struct {
	capture.Source
	dir   string
	queue *queue
	files *ringFiles // used only on the queue's goroutine

	skipped int64 // all frames for which the queue had no room
	// pendingDrops is the packets, dropped by the kernel or skipped, that go to the files with the next batch.
	pendingDrops int64
}

// NewRing starts the goroutine that writes into dir. maxFiles includes the files of earlier runs.
func NewRing(src capture.Source, dir string, maxFileBytes int64, maxFiles int, console *Console) (*Ring, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, safefile.WriteError(dir, err)
	}
	if err := safefile.Check(filepath.Join(dir, ringFileLayout)); err != nil {
		return nil, err
	}
	tellError := func(err error) { console.Notice("%v", safefile.WriteError(dir, err)) }
	return &Ring{
		Source: src,
		dir:    dir,
		queue:  startQueue(ringQueueBytes, tellError),
		files:  newRingFiles(dir, maxFileBytes, maxFiles),
	}, nil
}

// Read implements [capture.Source].
func (r *Ring) Read(b *capture.Batch) error {
	err := r.Source.Read(b)
	for _, drop := range b.Drops {
		r.pendingDrops += drop.Packets
	}
	if len(b.Frames) > 0 {
		r.enqueue(b.Frames)
	}
	return err
}

func (r *Ring) enqueue(borrowed []capture.Frame) {
	frames, dataBytes := cloneFrames(borrowed)
	drops := r.pendingDrops
	queued := r.queue.add(dataBytes+queuedFrameBytes*len(frames), func() error { return r.files.save(frames, drops) })
	if !queued {
		r.skipped += int64(len(frames))
		r.pendingDrops += int64(len(frames))
		return
	}
	r.pendingDrops = 0
}

// cloneFrames copies frames with their data, which is valid only until their batch is read into again.
func cloneFrames(borrowed []capture.Frame) (frames []capture.Frame, dataBytes int) {
	for _, f := range borrowed {
		dataBytes += len(f.Data)
	}
	frames = slices.Clone(borrowed)
	data := make([]byte, 0, dataBytes)
	for i, f := range borrowed {
		start := len(data)
		data = append(data, f.Data...)
		frames[i].Data = data[start:]
	}
	return frames, dataBytes
}

// Finish closes the last file, and leaves the source open.
// It returns the first failure to write, or else says that packets were left out.
func (r *Ring) Finish() error {
	drops := r.pendingDrops
	r.queue.addReserved(func() error { return r.files.finish(drops) })
	err := r.queue.close()
	if err == nil && r.skipped > 0 {
		err = tooSlowError(r.skipped, "packets")
	}
	return safefile.WriteError(r.dir, err)
}
