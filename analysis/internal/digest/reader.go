package digest

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"
	"net/netip"
	"os"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

var decompressor = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxBlock), zstd.WithDecoderConcurrency(0))
})

// Check reads a whole digest, and returns its trailer if the checksum holds.
func Check(r io.ReaderAt, size int64) (info Info, err error) {
	var head [headerSize]byte
	var tail [8]byte
	if n, err := r.ReadAt(head[:], 0); err != nil && !errors.Is(err, io.EOF) {
		return info, err
	} else if n < len(magic) || string(head[:len(magic)]) != magic {
		return info, ErrForeign
	}
	if size < int64(headerSize+4+len(tail)) {
		return info, fmt.Errorf("%w: it ends early", ErrDamaged)
	}
	sum := crc32.New(castagnoli)
	if _, err := io.Copy(sum, io.LimitReader(io.NewSectionReader(r, 0, size), size-4)); err != nil {
		return info, err
	}
	if _, err := r.ReadAt(tail[:], size-8); err != nil {
		return info, err
	}
	// A version is believed without its checksum only if it is a likely one, since a rebuild would overwrite the file.
	sound, version := sum.Sum32() == le.Uint32(tail[4:]), le.Uint32(head[len(magic):])
	length := int64(le.Uint32(tail[:]))
	switch {
	case version > Version && (sound || version < 1000):
		return info, fmt.Errorf("%w, in format %d; this one reads up to %d, so upgrade it", ErrNewer, version, Version)
	case !sound || version == 0 || length > min(maxTrailer, size-8):
		return info, fmt.Errorf("%w: its checksum fails", ErrDamaged)
	}
	if err := json.NewDecoder(io.NewSectionReader(r, size-8-length, length)).Decode(&info); err != nil {
		return info, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	if info.Packets < 0 || info.Frames < info.Packets || info.Frames > 1<<48 {
		return info, fmt.Errorf("%w: its counts are impossible", ErrDamaged)
	}
	info.Checksum = fmt.Sprintf("%08x", sum.Sum32())
	for _, f := range info.Formats {
		if probe.Named(f.Name, f.Bits) == nil {
			return info, fmt.Errorf("%w, which knows streams of the kind %q; upgrade this one", ErrNewer, f.Name)
		}
	}
	return info, nil
}

// cursor reads numbers and bytes. Once it has failed it gives zeros.
type cursor struct {
	b      []byte
	failed bool
}

func (c *cursor) uvarint() uint64 {
	if len(c.b) > 0 && c.b[0] < 0x80 {
		v := c.b[0]
		c.b = c.b[1:]
		return uint64(v)
	}
	v, n := binary.Uvarint(c.b)
	if n <= 0 {
		*c = cursor{failed: true}
		return 0
	}
	c.b = c.b[n:]
	return v
}

func (c *cursor) varint() int64 {
	v := c.uvarint()
	return int64(v>>1) ^ -int64(v&1)
}

func (c *cursor) bytes(n uint64) (b []byte) {
	if n > uint64(len(c.b)) {
		*c = cursor{failed: true}
		return nil
	}
	b, c.b = c.b[:n], c.b[n:]
	return b
}

// Reader reads a digest that Check has passed. It holds the file open only while it loads a block,
// so any number of digests can be read side by side.
type Reader struct {
	path           string
	offset         int64
	formats        []*probe.Format
	flows          []history
	micros, frame  int64
	frames         int64 // by the trailer
	rows, payloads cursor
	stored, block  []byte
	payload        []byte
	// Drops are those that came before the latest item. The caller empties it.
	Drops []capture.Drop
}

// NewReader starts at the first item.
func NewReader(path string, info *Info) *Reader {
	r := &Reader{path: path, offset: int64(headerSize), frames: info.Frames}
	for _, f := range info.Formats {
		r.formats = append(r.formats, probe.Named(f.Name, f.Bits))
	}
	return r
}

func (r *Reader) load() (err error) {
	f, err := os.Open(r.path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it was only read
	var head [4]byte
	if _, err := f.ReadAt(head[:], r.offset); err != nil || le.Uint32(head[:]) > maxBlock {
		return ErrDamaged
	}
	size := int(le.Uint32(head[:]))
	if size == 0 {
		return io.EOF
	}
	r.stored = slices.Grow(r.stored[:0], size)[:size]
	z, err := decompressor()
	if err != nil {
		return err
	}
	if _, err = f.ReadAt(r.stored, r.offset+4); err == nil {
		r.block, err = z.DecodeAll(r.stored, r.block[:0])
	}
	if r.offset += int64(4 + size); len(r.flows) >= maxFlows {
		r.flows = r.flows[:0]
	}
	c := cursor{b: r.block}
	for n := min(c.uvarint(), blockItems); n > 0; n-- {
		r.Drops = append(r.Drops, capture.Drop{Packets: c.varint(), From: c.varint(), To: c.varint()})
	}
	r.rows = cursor{b: c.bytes(c.uvarint())}
	if r.payloads = c; err != nil || c.failed {
		return ErrDamaged
	}
	return nil
}

// Next fills an item, whose payload is valid until the next call. It returns io.EOF at the end.
func (r *Reader) Next(it *packet.Record) error {
	for len(r.rows.b) == 0 {
		if err := r.load(); err != nil {
			return err
		}
	}
	c := &r.rows
	r.micros += c.varint()
	n := c.uvarint()
	if n == uint64(len(r.flows)) && n < maxFlows+blockItems {
		if b := c.bytes(flowSize); b != nil {
			addr := func(b []byte) dissect.Addr { return dissect.AddrFrom(netip.AddrFrom16([16]byte(b))) }
			r.flows = append(r.flows, history{flow: dissect.Flow{
				Src: addr(b), Dst: addr(b[16:]), SrcPort: le.Uint16(b[32:]), DstPort: le.Uint16(b[34:]), Protocol: dissect.Protocol(b[36]),
			}})
		}
	}
	if n >= uint64(len(r.flows)) {
		return ErrDamaged
	}
	h := &r.flows[n]
	for mask := c.uvarint() % (1 << fields); mask != 0; mask &= mask - 1 {
		if i := bits.TrailingZeros64(mask); i < counters {
			h.steps[i] += c.varint()
		} else {
			h.last[i] += c.varint()
		}
	}
	for i, step := range h.steps {
		h.last[i] += step
	}
	*it = packet.Record{}
	r.frame += 1 + int64(uint32(h.last[fieldFrames]))
	it.Flow, it.Time, it.Frame = h.flow, r.micros*1000+h.last[fieldNanos], r.frame
	if !h.last.unpack(it, r.formats) || c.failed || r.frame > r.frames || hasPayload(it.Class) && !r.readPayload(it) {
		return ErrDamaged
	}
	return nil
}

func (r *Reader) readPayload(it *packet.Record) bool {
	size := r.payloads.uvarint()
	kept := r.payloads.bytes(r.payloads.uvarint())
	if r.payloads.failed || size > uint64(min(it.Length, capture.MaxFrame)) || size < uint64(len(kept)) {
		return false
	}
	r.payload = append(append(r.payload[:0], kept...), make([]byte, int(size)-len(kept))...)
	it.Payload = r.payload
	return true
}
