package live

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

const (
	ringRoom = 64 << 20
	ringName = "seqtap-20060102T150405.000000000Z.pcapng"
	// blockRoom is the most that a frame's block, its interface's and the closing statistics add to its bytes.
	blockRoom = 128
)

func tooSlow(n int64, what string) error {
	return fmt.Errorf("it was too slow for %d %s, which were left out", n, what)
}

// Ring is a source that also saves its frames, in pcapng files of which only the latest are kept.
type Ring struct {
	capture.Source
	dir           string
	size          int64
	files         int
	queue         *queue
	skipped, owed int64 // owed is the lost packets that no job has been told of

	// The rest is the queue's.
	file          *os.File
	buffer        *bufio.Writer
	writer        *capture.Writer
	written, lost int64
	last, named   int64
}

// NewRing keeps at most so many files of at most a size, counting those of earlier runs.
func NewRing(src capture.Source, dir string, size int64, files int, c *Console) (*Ring, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, safefile.Failure(dir, err)
	}
	if err := safefile.Check(filepath.Join(dir, ringName)); err != nil {
		return nil, err
	}
	r := &Ring{Source: src, dir: dir, size: size, files: files, buffer: bufio.NewWriterSize(nil, 256<<10)}
	r.queue = newQueue(ringRoom, func(err error) { c.Notice("%v", safefile.Failure(dir, err)) })
	return r, nil
}

// Read implements capture.Source.
func (r *Ring) Read(b *capture.Batch) error {
	err := r.Source.Read(b)
	for _, d := range b.Drops {
		r.owed += d.Packets
	}
	if len(b.Frames) == 0 {
		return err
	}
	frames, size, lost := slices.Clone(b.Frames), 0, r.owed
	for _, f := range frames {
		size += len(f.Data)
	}
	data := make([]byte, 0, size)
	for i, f := range frames {
		data = append(data, f.Data...)
		frames[i].Data = data[len(data)-len(f.Data):]
	}
	if r.queue.add(size+64*len(frames), func() error { return r.save(frames, lost) }) {
		r.owed = 0
	} else {
		r.skipped, r.owed = r.skipped+int64(len(frames)), r.owed+int64(len(frames))
	}
	return err
}

func (r *Ring) save(frames []capture.Frame, lost int64) (err error) {
	for i := 0; i < len(frames) && err == nil; i++ {
		f := &frames[i]
		if r.file == nil || r.written+int64(len(f.Data))+blockRoom > r.size {
			err = r.rotate(f.Time)
		}
		if r.last = f.Time; err == nil {
			err = r.writer.Write(f)
		}
	}
	if r.lost += lost; err == nil {
		err = r.buffer.Flush()
	}
	if err != nil {
		_ = r.finishFile() // the next packets try a new one
	}
	return err
}

// Write takes the bytes of the file in hand.
func (r *Ring) Write(b []byte) (int, error) {
	r.written += int64(len(b))
	return r.buffer.Write(b)
}

func (r *Ring) rotate(at int64) (err error) {
	if err := r.finishFile(); err != nil {
		return err
	}
	entries, err := os.ReadDir(r.dir)
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool {
		_, err := time.Parse(ringName, e.Name())
		return err != nil || !e.Type().IsRegular()
	})
	for _, e := range entries[:max(0, len(entries)+1-r.files)] {
		err = errors.Join(err, os.Remove(filepath.Join(r.dir, e.Name())))
	}
	if r.named = max(at, r.named+1); err != nil {
		return err
	}
	if r.file, err = os.OpenFile(filepath.Join(r.dir, time.Unix(0, r.named).UTC().Format(ringName)), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640); err != nil {
		return err
	}
	r.buffer.Reset(r.file)
	r.written = 0
	r.writer, err = capture.NewWriter(r, "")
	return err
}

// finishFile records what the file lacks, so that a later analysis does not blame the network.
func (r *Ring) finishFile() error {
	if r.file == nil {
		return nil
	}
	err := errors.Join(r.writer.WriteDrops(r.lost, r.last), r.buffer.Flush(), r.file.Close())
	r.file, r.lost = nil, 0
	return err
}

// Finish ends the last file, and returns the first failure to write. The source stays open.
func (r *Ring) Finish() error {
	r.queue.add(0, func() error {
		r.lost += r.owed
		return r.finishFile()
	})
	err := r.queue.close()
	if err == nil && r.skipped > 0 {
		err = tooSlow(r.skipped, "packets")
	}
	return safefile.Failure(r.dir, err)
}
