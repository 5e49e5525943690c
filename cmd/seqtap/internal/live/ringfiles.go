package live

import (
	"bufio"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/seqtap/seqtap/capture"
)

const (
	// ringFileLayout is the time layout of a file's name. Such names sort by time.
	ringFileLayout = "seqtap-20060102T150405.000000000Z.pcapng"
	// ringFileMode keeps other users from reading the packets, in which nothing is masked.
	ringFileMode = 0o640
	// maxBlockOverhead is the most that a frame's pcapng block, its interface's and the closing statistics add to its data.
	maxBlockOverhead = 128
	// ringBufferBytes trades memory for fewer system calls.
	ringBufferBytes = 256 << 10
)

// ringFiles writes frames to a series of pcapng files, and deletes the oldest.
type ringFiles struct {
	dir          string
	maxFileBytes int64
	maxFiles     int

	file   *os.File // nil while none is open
	buffer countingBuffer
	writer *capture.Writer
	drops  int64 // to be recorded when the file is closed

	// These are nanoseconds since 1970.
	lastFrameTime int64
	lastNameTime  int64
}

// countingBuffer knows how large its file is, with the bytes that it has yet to flush.
type countingBuffer struct {
	out   *bufio.Writer
	bytes int64
}

func (b *countingBuffer) Write(data []byte) (int, error) {
	b.bytes += int64(len(data))
	return b.out.Write(data)
}

func (b *countingBuffer) flush() error { return b.out.Flush() }

func (b *countingBuffer) reset(file *os.File) {
	b.out.Reset(file)
	b.bytes = 0
}

func newRingFiles(dir string, maxFileBytes int64, maxFiles int) *ringFiles {
	buffer := countingBuffer{out: bufio.NewWriterSize(nil, ringBufferBytes)}
	return &ringFiles{dir: dir, maxFileBytes: maxFileBytes, maxFiles: maxFiles, buffer: buffer}
}

// save writes a batch. The drops are counted in the file that is open after its last frame.
func (r *ringFiles) save(frames []capture.Frame, drops int64) error {
	err := r.writeFrames(frames)
	r.drops += drops
	if err == nil {
		err = r.buffer.flush()
	}
	if err != nil {
		_ = r.closeFile() // The first error is the one to tell, and the next batch tries a new file.
	}
	return err
}

// finish closes the last file, with the drops that came after the last batch.
func (r *ringFiles) finish(drops int64) error {
	r.drops += drops
	return r.closeFile()
}

func (r *ringFiles) writeFrames(frames []capture.Frame) error {
	for i := range frames {
		frame := &frames[i]
		if !r.hasRoomFor(frame) {
			if err := r.rotate(frame.Time); err != nil {
				return err
			}
		}
		r.lastFrameTime = frame.Time
		if err := r.writer.Write(frame); err != nil {
			return err
		}
	}
	return nil
}

func (r *ringFiles) hasRoomFor(frame *capture.Frame) bool {
	return r.file != nil && r.buffer.bytes+int64(len(frame.Data))+maxBlockOverhead <= r.maxFileBytes
}

// rotate begins a new file, which is named after the time of its first frame.
func (r *ringFiles) rotate(frameTime int64) error {
	if err := r.closeFile(); err != nil {
		return err
	}
	// Names must rise even if the clock stands still or is set back.
	r.lastNameTime = max(frameTime, r.lastNameTime+1)
	if err := r.deleteOldest(); err != nil {
		return err
	}
	return r.openFile(time.Unix(0, r.lastNameTime).UTC().Format(ringFileLayout))
}

// deleteOldest makes room for one more file. It touches only files that are named as the ring names its own.
func (r *ringFiles) deleteOldest() error {
	entries, err := os.ReadDir(r.dir) // They are sorted by name, and so by time.
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !isRingFile(e) })
	excess := max(0, len(entries)+1-r.maxFiles)
	for _, e := range entries[:excess] {
		err = errors.Join(err, os.Remove(filepath.Join(r.dir, e.Name())))
	}
	return err
}

func isRingFile(e os.DirEntry) bool {
	_, err := time.Parse(ringFileLayout, e.Name())
	return err == nil && e.Type().IsRegular()
}

func (r *ringFiles) openFile(name string) error {
	file, err := os.OpenFile(filepath.Join(r.dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, ringFileMode)
	if err != nil {
		return err
	}
	r.file = file
	r.buffer.reset(file)
	r.writer, err = capture.NewWriter(&r.buffer, "")
	return err
}

// closeFile records the packets that the file lacks, so that a later analysis does not blame the network for them.
func (r *ringFiles) closeFile() error {
	if r.file == nil {
		return nil
	}
	dropsErr := r.writer.WriteDrops(r.drops, r.lastFrameTime)
	flushErr := r.buffer.flush()
	closeErr := r.file.Close()
	r.file = nil
	r.drops = 0
	return errors.Join(dropsErr, flushErr, closeErr)
}
