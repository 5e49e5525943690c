package digest

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"hash"
	"hash/crc32"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

// compressor is shared, since its tables cost more than a small file does.
var compressor = sync.OnceValues(func() (*zstd.Encoder, error) {
	return zstd.NewWriter(nil, zstd.WithWindowSize(1<<20), zstd.WithEncoderCRC(false))
})

// Writer writes one digest.
type Writer struct {
	out     io.Writer
	err     error
	sum     uint32
	content hash.Hash
	info    Info
	formats []*probe.Format
	numbers map[dissect.Flow]int
	flows   []history
	micros  int64
	filter  mediaFilter

	drops             []capture.Drop
	items             int
	rows, block, zstd []byte
}

// NewWriter takes the function that turns a whole datagram's fragment into its item.
func NewWriter(out io.Writer, reassembled func(*packet.Record)) *Writer {
	w := &Writer{out: out, content: sha256.New(), numbers: map[dissect.Flow]int{}, filter: mediaFilter{reassembled: reassembled}}
	w.write(le.AppendUint32([]byte(magic), Version))
	return w
}

func (w *Writer) write(b []byte) {
	if w.sum = crc32.Update(w.sum, castagnoli, b); w.err == nil {
		_, w.err = w.out.Write(b)
	}
}

// Err returns the first failure to write.
func (w *Writer) Err() error { return w.err }

// Drop records lost packets, ahead of the items that follow.
func (w *Writer) Drop(d capture.Drop) {
	if w.items > 0 || len(w.drops) == blockItems {
		w.flush()
	}
	w.drops = append(w.drops, d)
}

// Add records a packet.
func (w *Writer) Add(it *packet.Record) {
	info := &w.info
	if info.Packets++; info.Packets == 1 {
		info.First, info.Last = it.Time, it.Time
	}
	info.Silence, info.Last = max(info.Silence, it.Time-info.Last), max(info.Last, it.Time)
	n, known := w.numbers[it.Flow]
	if !known {
		n = len(w.flows)
		w.numbers[it.Flow], w.flows = n, append(w.flows, history{})
	}
	b := binary.AppendUvarint(binary.AppendVarint(w.rows, it.Time/1000-w.micros), uint64(n))
	if !known {
		b = appendFlow(b, &it.Flow)
	}
	h := &w.flows[n]
	next := h.last
	next.pack(it, w.format(it), it.Frame-info.Frames-1)
	w.rows, w.micros, info.Frames = h.encode(b, &next), it.Time/1000, it.Frame
	if hasPayload(it.Class) {
		w.filter.add(it)
	}
	if w.items++; w.items == blockItems || w.filter.size >= blockBytes {
		w.flush()
	}
}

func (w *Writer) format(it *packet.Record) int64 {
	if it.Class != packet.Numbered {
		return 0
	}
	f := it.Sample.Format
	i := slices.Index(w.formats, f)
	if i < 0 {
		i, w.formats, w.info.Formats = len(w.formats), append(w.formats, f), append(w.info.Formats, Format{f.Name, f.Bits})
	}
	return int64(i)
}

func (h *history) encode(b []byte, next *row) []byte {
	var misses row
	var mask uint64
	for i := range next {
		miss := next[i] - h.last[i]
		if i < counters {
			h.steps[i], miss = miss, miss-h.steps[i]
		}
		if misses[i] = miss; miss != 0 {
			mask |= 1 << i
		}
	}
	h.last, b = *next, binary.AppendUvarint(b, mask)
	for i := 0; mask != 0; i, mask = i+1, mask>>1 {
		if mask&1 != 0 {
			b = binary.AppendVarint(b, misses[i])
		}
	}
	return b
}

func (w *Writer) flush() {
	b := binary.AppendUvarint(w.block[:0], uint64(len(w.drops)))
	for _, d := range w.drops {
		b = binary.AppendVarint(binary.AppendVarint(binary.AppendVarint(b, d.Packets), d.From), d.To)
	}
	w.content.Write(w.rows)
	b = append(binary.AppendUvarint(b, uint64(len(w.rows))), w.rows...)
	for _, p := range w.filter.take() {
		kept := bytes.TrimRight(p.bytes, "\x00")
		b = append(binary.AppendUvarint(binary.AppendUvarint(b, uint64(p.size)), uint64(len(kept))), kept...)
	}
	if z, err := compressor(); err != nil {
		w.err = err
	} else {
		w.zstd = z.EncodeAll(b, append(w.zstd[:0], 0, 0, 0, 0))
		le.PutUint32(w.zstd, uint32(len(w.zstd)-4))
		w.write(w.zstd)
	}
	if w.block, w.rows, w.drops, w.items = b, w.rows[:0], w.drops[:0], 0; len(w.flows) >= maxFlows {
		w.flows = w.flows[:0]
		clear(w.numbers)
	}
}

// Close writes the trailer.
func (w *Writer) Close(origin string, source capture.Info) error {
	if w.items+len(w.drops) > 0 {
		w.flush()
	}
	w.info.Origin, w.info.CountsDrops, w.info.Content = origin, source.CountsDrops, hex.EncodeToString(w.content.Sum(nil))
	for _, d := range source.Damage {
		w.info.Damage = d.Cause
	}
	trailer, err := json.Marshal(&w.info)
	if err != nil {
		return err
	}
	w.write(le.AppendUint32(append(make([]byte, 4), trailer...), uint32(len(trailer))))
	w.write(le.AppendUint32(nil, w.sum))
	return w.err
}
