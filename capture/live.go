package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"
)

const (
	// DefaultBuffer is the size of the kernel's buffer for each interface.
	DefaultBuffer = 64 << 20
	liveSnap      = 262144
	// holdTime is how long the kernel may keep a packet before it hands it over.
	holdTime = 20 * time.Millisecond
	// liveLag is how far a drained interface's clock is kept behind the wall's, so that no packet comes from its past.
	liveLag = 5 * holdTime
	// drainTime bounds the reading of what came before the end.
	drainTime = 5 * time.Second
)

// LiveOptions says what to sniff.
type LiveOptions struct {
	// Interfaces are merged by packet time. On Linux, "any" is all of them.
	Interfaces []string
	// Filter is in tcpdump's language, and runs in the kernel.
	Filter string
	// Buffer is in bytes. The default is DefaultBuffer.
	Buffer int64
	// Count, if not 0, ends the source after so many packets.
	Count int64
}

// Interface is something that can be sniffed.
type Interface struct {
	Name        string   `json:"name"`
	Up          bool     `json:"up"`
	Addresses   []string `json:"addresses"`
	Description string   `json:"description"`
}

// Interfaces lists what [OpenLive] can sniff.
func Interfaces() ([]Interface, error) { return listInterfaces() }

// A tap is one open interface of a back end.
type tap interface {
	// read appends frames that have come, and reports whether there are no more for now. It hardly waits.
	read(b *Batch) (drained bool, err error)
	// dropped counts the packets that the host lost since the last call.
	dropped() int64
	io.Closer
}

type liveInput struct {
	tap
	name    string
	batch   Batch
	rest    []Frame
	clock   int64 // no frame that is still to be read is older
	counted int64 // when drops were last asked for
}

func (in *liveInput) next() int64 {
	if len(in.rest) > 0 {
		return in.rest[0].Time
	}
	return in.clock
}

type live struct {
	ctx           context.Context
	inputs        []*liveInput
	count, frames int64
	end           time.Time // zero until it is asked for
	err           error     // what Read gives once the end is reached
	done          bool
}

// OpenLive sniffs in promiscuous mode, and never sends. Packets are taken from the moment that it returns.
// The source ends when the context does, once it has given all that came before.
func OpenLive(ctx context.Context, o LiveOptions) (Source, error) {
	if o.Buffer = cmp.Or(o.Buffer, DefaultBuffer); len(o.Interfaces) == 0 {
		return nil, errors.New("no interface was named")
	}
	l := &live{ctx: ctx, count: o.Count, err: io.EOF}
	for _, name := range o.Interfaces {
		now := time.Now().UnixNano()
		t, err := openTap(name, &o)
		if err != nil {
			_ = l.Close()
			return nil, fmt.Errorf("cannot sniff %s: %w", name, err)
		}
		l.inputs = append(l.inputs, &liveInput{tap: t, name: name, counted: now})
	}
	return l, nil
}

var (
	errNoInterface = errors.New("there is no such interface; seqtap interfaces lists them")
	errGone        = errors.New("the interface has gone")
)

func errPermission() error {
	program, _ := os.Executable()
	return fmt.Errorf("%w; run as root, or on Linux allow it once with: sudo setcap cap_net_raw=ep %s", os.ErrPermission, cmp.Or(program, "seqtap"))
}

func (l *live) Info() Info { return Info{CountsDrops: true} }

func (l *live) Close() error {
	var errs []error
	for _, in := range l.inputs {
		errs = append(errs, in.Close())
	}
	l.inputs = nil
	return errors.Join(errs...)
}

// Read gives an empty batch now and then on a silent link, so that time passes.
func (l *live) Read(b *Batch) error {
	if b.Reset(); l.done {
		return l.err
	}
	if l.ctx.Err() != nil && l.end.IsZero() {
		l.end = time.Now()
	}
	busy := false
	for _, in := range l.inputs {
		busy = l.refill(in, b) || busy
	}
	if l.merge(b); len(b.Frames) == 0 && !busy && !l.done {
		time.Sleep(holdTime / 2)
	}
	return nil
}

// refill asks for drops first, so that they are known before the packets that follow them.
func (l *live) refill(in *liveInput, out *Batch) (busy bool) {
	before := time.Now().UnixNano()
	if n := in.dropped(); n > 0 {
		out.Drops = append(out.Drops, Drop{Packets: n, From: in.counted, To: time.Now().UnixNano()})
	}
	if in.counted = before; len(in.rest) > 0 {
		return false
	}
	in.batch.Reset()
	drained, err := in.read(&in.batch)
	if err != nil && errors.Is(l.err, io.EOF) {
		l.err, l.end = fmt.Errorf("%s: %w", in.name, err), time.Now()
	}
	if in.rest = in.batch.Frames; len(in.rest) > 0 {
		in.clock = in.rest[len(in.rest)-1].Time
	}
	if drained || err != nil {
		in.clock = before - int64(liveLag)
	}
	return !drained && err == nil
}

// merge takes each frame once no interface can still bring an older one.
func (l *live) merge(b *Batch) {
	future := time.Now().Add(liveLag).UnixNano()
	for room := true; room && !l.done; {
		i, others := -1, int64(1<<63-1)
		for j, in := range l.inputs {
			if len(in.rest) == 0 {
				others = min(others, in.clock)
			} else if i < 0 || in.next() < l.inputs[i].next() {
				i = j
			}
		}
		if i < 0 {
			break
		}
		f := l.inputs[i].rest[0]
		if f.Time > others && f.Time < future || !l.end.IsZero() && f.Time > l.end.UnixNano() { // the clock may have been set back
			break
		}
		l.frames++
		f.Number, f.Interface, l.inputs[i].rest = l.frames, uint16(i), l.inputs[i].rest[1:]
		room, l.done = b.Append(f), l.frames == l.count
	}
	if l.done {
		return
	}
	b.Now = slices.MinFunc(l.inputs, func(x, y *liveInput) int { return cmp.Compare(x.next(), y.next()) }).next()
	if !l.end.IsZero() && (b.Now > l.end.UnixNano() || time.Since(l.end) > drainTime) {
		b.Now, l.done = min(b.Now, l.end.UnixNano()), true
	}
}
