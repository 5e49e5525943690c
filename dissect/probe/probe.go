// Package probe finds the sequence number in one datagram of RTP or of a test tool.
// One datagram is only a hint: whether a flow is a stream is decided over several.
package probe

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/pion/rtp"
)

var be = binary.BigEndian

// Format is one way of numbering datagrams.
type Format struct {
	Name string
	Bits int
	// Stamped formats put the sender's clock in Sample.Stamp, in nanoseconds.
	Stamped bool
	// HasID says that Sample.ID tells apart streams that share a flow.
	HasID bool
	// shown stands for the format in samples, if it is not nil.
	shown *Format
	// rank orders the guesses: formats with a signature come first.
	rank int
	// fits guesses whether a datagram of at least 12 bytes has the format.
	fits func(d Datagram) bool
	// read fills the sample. It returns false for a tool's opening and closing datagrams.
	read func(b []byte, s *Sample) bool
}

// Datagram is a UDP payload, or one frame of a TCP stream.
type Datagram struct {
	Bytes  []byte // as far as captured
	Length int    // on the wire
	Time   int64
}

// Sample is what one datagram says.
type Sample struct {
	Format      *Format
	Seq         uint64
	Stamp       int64 // see Format.Stamped; for RTP, the timestamp
	EchoStamp   int64 // when a reflector received the packet that it answers
	Size        int32 // payload bytes
	ID          uint32
	IDOffset    int32  // where ID stands in the datagram, or 0 if nowhere or inside TURN
	EchoSeq     uint32 // the number of the packet that a reflector answers
	PayloadType uint8
	Marker      bool
	Reflected   bool
	Forced      bool // the caller's: the user named the format, so the flow need not prove it
}

var formats []*Format

func register(f Format) struct{} {
	formats = append(formats, &f)
	slices.SortStableFunc(formats, func(a, b *Format) int { return cmp.Compare(a.rank, b.rank) })
	return struct{}{}
}

// Formats returns RTP and the test streams.
func Formats() []*Format { return append([]*Format{RTP}, formats...) }

// Reader reads samples without allocating. The zero value is ready to use.
type Reader struct {
	header rtp.Header
	fixed  [rtpHeader]byte
}

// Read guesses the format and fills s. It reports false if the datagram is no packet of any stream.
func (r *Reader) Read(d Datagram, s *Sample) bool {
	if len(d.Bytes) < 12 {
		return false
	}
	if d.Bytes[0]>>6 == 2 {
		return r.rtp(d.Bytes, d.Length, s)
	}
	if r.relayed(d, s) {
		return true
	}
	for _, f := range formats {
		if f.fits(d) {
			return r.ReadAs(f, d, s)
		}
	}
	return false
}

// ReadAs is Read with the format given.
func (r *Reader) ReadAs(f *Format, d Datagram, s *Sample) bool {
	if f == RTP {
		return r.rtp(d.Bytes, d.Length, s) || r.relayed(d, s)
	}
	*s = Sample{Format: cmp.Or(f.shown, f), Size: int32(d.Length)}
	return f.read(d.Bytes, s)
}

// MaxCounterWidth is the bytes that a Sample's number holds.
const MaxCounterWidth = 8

// counters has one Format for each width, so that samples from anywhere can be compared by it.
var counters = func() (all [8]*Format) {
	for i := range all {
		all[i] = &Format{Name: "counter", Bits: 8 * (i + 1)}
	}
	return all
}()

// Named returns the Format that samples of this name and width have, or nil.
func Named(name string, bits int) *Format {
	for _, f := range append(Formats(), counters[:]...) {
		if f.Name == name && f.Bits == bits {
			return f
		}
	}
	return nil
}

// Counter returns a format for any other sequence number: width bytes, from 1 to 8, at an offset.
func Counter(offset, width int, littleEndian bool) *Format {
	return &Format{Name: "counter", Bits: 8 * width, shown: counters[width-1], read: func(b []byte, s *Sample) bool {
		if len(b) < offset+width {
			return false
		}
		for i, c := range b[offset : offset+width] {
			if littleEndian {
				s.Seq |= uint64(c) << (8 * i)
			} else {
				s.Seq = s.Seq<<8 | uint64(c)
			}
		}
		return true
	}}
}

// microStamp reads seconds and microseconds.
func microStamp(b []byte) int64 { return int64(be.Uint32(b))*1e9 + int64(be.Uint32(b[4:]))*1e3 }
