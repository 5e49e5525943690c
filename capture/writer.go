package capture

import (
	"encoding/binary"
	"io"
)

// Writer writes pcapng with nanosecond times. It stands in for pcapgo.NgWriter,
// which cannot write packet comments or link types above 255.
type Writer struct {
	out        io.Writer
	interfaces map[[2]uint16]uint32
	block      []byte
}

var le = binary.LittleEndian

// NewWriter writes the section header, with a comment unless that is empty.
func NewWriter(out io.Writer, comment string) (*Writer, error) {
	w := &Writer{out: out, interfaces: map[[2]uint16]uint32{}}
	w.begin(blockSection, 0x1a2b3c4d, 1, 0xffffffff, 0xffffffff)
	if comment != "" {
		w.option(optComment, comment)
	}
	return w, w.end(comment != "")
}

// Write adds a frame with its comments.
func (w *Writer) Write(f *Frame, comments ...string) error {
	key := [2]uint16{uint16(f.Link), f.Interface}
	id, known := w.interfaces[key]
	if !known {
		id = uint32(len(w.interfaces))
		w.interfaces[key] = id
		w.begin(blockInterface, uint32(f.Link), 0)
		w.option(optResolution, "\x09")
		if err := w.end(true); err != nil {
			return err
		}
	}
	size := uint32(len(f.Data))
	w.begin(blockEnhanced, id, uint32(f.Time>>32), uint32(f.Time), size, max(size, f.Length))
	w.block = append(w.block, f.Data...)
	w.pad()
	for _, c := range comments {
		w.option(optComment, c[:min(len(c), 0xffff)])
	}
	return w.end(len(comments) > 0)
}

// WriteDrops records how many packets the host has dropped since this file began.
// It writes nothing before the first frame.
func (w *Writer) WriteDrops(total, time int64) error {
	if len(w.interfaces) == 0 {
		return nil
	}
	w.begin(blockStatistics, 0, uint32(time>>32), uint32(time))
	w.option(optOSDrop, string(le.AppendUint64(nil, uint64(total))))
	return w.end(true)
}

func (w *Writer) begin(kind uint32, words ...uint32) {
	w.block = le.AppendUint64(w.block[:0], uint64(kind))
	for _, word := range words {
		w.block = le.AppendUint32(w.block, word)
	}
}

func (w *Writer) option(code uint16, value string) {
	w.block = le.AppendUint16(le.AppendUint16(w.block, code), uint16(len(value)))
	w.block = append(w.block, value...)
	w.pad()
}

func (w *Writer) pad() { w.block = append(w.block, make([]byte, -len(w.block)&3)...) }

func (w *Writer) end(hasOptions bool) error {
	if hasOptions {
		w.option(0, "")
	}
	size := uint32(len(w.block) + 4)
	le.PutUint32(w.block[4:], size)
	w.block = le.AppendUint32(w.block, size)
	_, err := w.out.Write(w.block)
	return err
}
