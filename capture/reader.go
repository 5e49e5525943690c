package capture

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

// A format parses as many whole records as data holds and returns the bytes that it used.
type format interface {
	parse(r *reader, data []byte, b *Batch) (used int, err error)
}

// errNextFile is returned by a format at the header of another file, as cat joins them.
var errNextFile = errors.New("next file")

// reader streams one capture file.
type reader struct {
	name    string
	in      io.Reader
	closers []io.Closer
	// eager readers fill a whole batch. A pipe is not eager, since its writer may be a live tcpdump.
	eager bool

	format  format
	tail    []byte // an incomplete record
	readErr error
	done    bool
	info    Info

	frames      int64 // records that take a frame number
	packets     int64
	first, last int64
	dropsAhead  bool // the end of the file counts drops
}

// NewReader reads a capture of any supported format and compression from a stream.
// The name appears in errors. Closing the Source does not close in.
func NewReader(in io.Reader, name string) (Source, error) {
	r, err := newReader(in, name, false)
	if err != nil {
		return nil, err
	}
	return r, nil
}

func newReader(in io.Reader, name string, eager bool) (*reader, error) {
	r := &reader{name: name, in: in, eager: eager}
	if err := r.identify(); err != nil {
		_ = r.Close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return r, nil
}

func (r *reader) Info() Info { return r.info }

func (r *reader) Close() error {
	var errs []error
	for _, c := range slices.Backward(r.closers) {
		errs = append(errs, c.Close())
	}
	r.closers = nil
	return errors.Join(errs...)
}

func (r *reader) Read(b *Batch) error {
	b.Reset()
	for !r.done && len(b.Frames) == 0 {
		data := r.fill(b)
		used, err := r.parse(data, b)
		r.tail = append(r.tail[:0], data[used:]...)
		r.note(b)
		if err == nil && r.readErr != nil {
			err = r.endCause()
		}
		if err != nil {
			if err := r.stop(err); err != nil {
				return err
			}
		}
	}
	if len(b.Frames)+len(b.Drops) == 0 {
		return io.EOF
	}
	return nil
}

// fill returns the tail followed by fresh bytes. The buffer grows only with bytes that really came.
func (r *reader) fill(b *Batch) []byte {
	size := max(batchBytes, 2*len(r.tail))
	if cap(b.buf) < size {
		b.buf = make([]byte, 0, size)
	}
	buf := b.buf[:size]
	n := copy(buf, r.tail)
	for r.readErr == nil && n < size {
		var m int
		m, r.readErr = r.in.Read(buf[n:])
		n += m
		if !r.eager && m > 0 && len(r.tail) < batchBytes {
			break
		}
	}
	return buf[:n]
}

func (r *reader) parse(data []byte, b *Batch) (int, error) {
	total := 0
	for {
		used, err := r.format.parse(r, data[total:], b)
		total += used
		if !errors.Is(err, errNextFile) {
			return total, err
		}
		r.format = byMagic(data[total:])
	}
}

// note keeps the counts and times that damage reports and drop windows need.
func (r *reader) note(b *Batch) {
	if len(b.Frames) == 0 {
		return
	}
	if r.packets == 0 {
		r.first = b.Frames[0].Time
	}
	r.packets += int64(len(b.Frames))
	r.last = b.Frames[len(b.Frames)-1].Time
	if r.dropsAhead {
		b.Drops = append(b.Drops, Drop{From: r.first, To: r.last})
	}
}

// span returns the times of the first and the latest frame, the batch in hand included.
func (r *reader) span(b *Batch) (first, last int64) {
	first, last = r.first, r.last
	if n := len(b.Frames); n > 0 {
		if last = b.Frames[n-1].Time; r.packets == 0 {
			first = b.Frames[0].Time
		}
	}
	return first, last
}

// drop records packets that the host lost just before the time given.
func (r *reader) drop(b *Batch, packets, before int64) {
	r.info.CountsDrops = true
	if packets > 0 {
		_, last := r.span(b)
		b.Drops = append(b.Drops, Drop{Packets: packets, From: min(last, before), To: before})
	}
}

func (r *reader) endCause() error {
	switch {
	case errors.Is(r.readErr, io.ErrUnexpectedEOF):
		return errors.New("the compressed data ends early")
	case !errors.Is(r.readErr, io.EOF):
		return r.readErr
	case len(r.tail) > 0:
		return errors.New("the file ends inside a record")
	}
	return io.EOF
}

// stop ends the read. Damage is an error only if no packet came before it.
func (r *reader) stop(cause error) error {
	r.done = true
	switch {
	case errors.Is(cause, io.EOF):
	case r.packets == 0:
		return fmt.Errorf("%s: no packet could be read: %w; copy or capture it again", r.name, cause)
	default:
		r.info.Damage = append(r.info.Damage, Damage{Name: r.name, Frames: r.frames, Cause: cause.Error()})
	}
	return nil
}

// add appends a frame that borrows data.
func (r *reader) add(b *Batch, data []byte, length uint32, time int64, link LinkType, iface uint16) {
	r.frames++
	b.Frames = append(b.Frames, Frame{})
	f := &b.Frames[len(b.Frames)-1] // filled in place, since copying a value that was just written stalls
	f.Data, f.Time, f.Number, f.Length, f.Link, f.Interface = data, time, r.frames, max(length, uint32(len(data))), link, iface
}

func errTooLong(n uint32) error {
	return fmt.Errorf("a record claims %d bytes, over the limit of %d", n, MaxFrame)
}

var errZeros = errors.New("the rest of the file is zeros, as a crash or a full disk leaves it")
