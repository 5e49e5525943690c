// Package digest stores decoded packets without their media, as docs/archives.md describes.
// An analysis of a digest is that of its capture, since both feed the same items to the same trackers.
package digest

import (
	"encoding/binary"
	"errors"
	"hash/crc32"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

// Version is the format that is written. Every earlier one must stay readable.
const Version = 1

const (
	magic      = "seqtapDG"
	headerSize = len(magic) + 4
	// A block ends at either of these.
	blockItems = 1 << 15
	blockBytes = 4 << 20
	// maxBlock leaves room for one more of the largest frames.
	maxBlock   = 32 << 20
	maxTrailer = 16 << 20
	// maxFlows is where the table of flows is emptied, between two blocks.
	maxFlows = 1 << 15
	flowSize = 37
)

// The errors for a file that cannot be used.
var (
	ErrForeign = errors.New("not a digest")
	ErrDamaged = errors.New("the digest is damaged")
	ErrNewer   = errors.New("the digest was written by a newer seqtap")
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// Info is the trailer.
type Info struct {
	// Origin is whatever tells the writer's caller that the digest is still fresh.
	Origin  string `json:"origin"`
	Packets int64  `json:"packets"`
	Frames  int64  `json:"frames"` // the last frame's number
	First   int64  `json:"first"`  // the first packet's time
	Last    int64  `json:"last"`   // the latest time
	Silence int64  `json:"silence"`
	// Content is the SHA-256 of the rows, which two copies of a capture share whatever their file formats.
	Content     string   `json:"content"`
	Formats     []Format `json:"formats"`
	CountsDrops bool     `json:"counts_drops"`
	Damage      string   `json:"damage"`
	Checksum    string   `json:"-"`
}

// Format is a kind of stream. Rows give its place in Info.Formats.
type Format struct {
	Name string `json:"name"`
	Bits int    `json:"bits"`
}

// The fields of a row. Those up to counters are expected to move as they last did, and the rest to stay.
const (
	fieldID = iota
	fieldNumber
	fieldStamp
	fieldSeq
	fieldAck
	counters
	fieldNanos = iota - 1
	fieldLength
	fieldSize
	fieldFlags
	fieldKind
	fieldStreamID
	fieldEchoNumber
	fieldEchoStamp
	fieldVantage
	fieldSkip
	fieldFrames
	fields
)

type row [fields]int64

// history is what a flow's next row is compared with.
type history struct {
	last  row
	steps [counters]int64
	flow  dissect.Flow
}

func bit(b bool, at int) int64 {
	if b {
		return 1 << at
	}
	return 0
}

// pack leaves the fields of a sample as they are if the item has none.
func (r *row) pack(it *packet.Record, format, skippedFrames int64) {
	r[fieldID], r[fieldSeq], r[fieldAck], r[fieldLength] = int64(it.ID), int64(it.Seq), int64(it.Ack), int64(it.Length)
	r[fieldNanos], r[fieldFlags], r[fieldKind] = it.Time%1000, int64(it.Flags), int64(it.Class)
	r[fieldVantage], r[fieldSkip], r[fieldFrames] = int64(it.Vantage), int64(it.Skip), skippedFrames
	if s := &it.Sample; it.Class == packet.Numbered {
		r[fieldNumber], r[fieldStamp], r[fieldSize], r[fieldStreamID] = int64(s.Seq), s.Stamp, int64(it.Length-s.Size), int64(s.ID)
		r[fieldEchoNumber], r[fieldEchoStamp] = int64(s.EchoSeq), s.EchoStamp
		r[fieldKind] |= bit(s.Marker, 4) | bit(s.Reflected, 5) | bit(s.Forced, 6) | int64(s.PayloadType)<<8 | format<<16 | int64(s.IDOffset)<<24
	}
}

func (r *row) unpack(it *packet.Record, formats []*probe.Format) bool {
	kind := r[fieldKind]
	it.ID, it.Seq, it.Ack, it.Length = uint32(r[fieldID]), uint32(r[fieldSeq]), uint32(r[fieldAck]), int32(r[fieldLength])
	it.Flags, it.Class, it.Vantage, it.Skip = dissect.Flags(r[fieldFlags]), packet.Class(kind&15), uint32(r[fieldVantage]), dissect.Skip(r[fieldSkip])
	if it.Class != packet.Numbered {
		return it.Class < packet.Numbered && it.Length >= 0 && (it.Class != packet.Fragment || it.Seq < 1<<16 && it.Length < 1<<25)
	}
	s, format := &it.Sample, int(kind>>16&0xff)
	if format >= len(formats) {
		return false
	}
	s.Seq, s.Stamp, s.Size, s.ID = uint64(r[fieldNumber]), r[fieldStamp], it.Length-int32(r[fieldSize]), uint32(r[fieldStreamID])
	s.EchoSeq, s.EchoStamp, s.Format = uint32(r[fieldEchoNumber]), r[fieldEchoStamp], formats[format]
	s.Marker, s.Reflected, s.Forced, s.PayloadType, s.IDOffset = kind&(1<<4) != 0, kind&(1<<5) != 0, kind&(1<<6) != 0, uint8(kind>>8), int32(kind>>24)
	return true
}

// hasPayload reports whether a row is followed by bytes in the block's last part.
func hasPayload(c packet.Class) bool { return c >= packet.Fragment && c <= packet.SIP }

func appendFlow(b []byte, f *dissect.Flow) []byte {
	src, dst := f.Src.IP().As16(), f.Dst.IP().As16()
	return append(le.AppendUint16(le.AppendUint16(append(append(b, src[:]...), dst[:]...), f.SrcPort), f.DstPort), byte(f.Protocol))
}
