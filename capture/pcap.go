package capture

import (
	"encoding/binary"
	"fmt"
	"math/bits"
)

const (
	magicMicro    = 0xa1b2c3d4
	magicNano     = 0xa1b23c4d
	magicModified = 0xa1b2cd34 // Kuznetzov's patch: 8 more bytes in each record header
	pcapHeader    = 24
)

// order is a byte order that inlines, which binary.ByteOrder does not.
type order struct{ big bool }

func (o order) u16(b []byte) uint16 {
	if o.big {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func (o order) u32(b []byte) uint32 {
	v := binary.LittleEndian.Uint32(b)
	if o.big {
		return bits.ReverseBytes32(v)
	}
	return v
}

func (o order) u64(b []byte) uint64 {
	if o.big {
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

func isPcapMagic(b []byte) bool {
	switch (order{big: b[0] == 0xa1}).u32(b) {
	case magicMicro, magicNano, magicModified:
		return true
	}
	return false
}

// pcap parses draft-ietf-opsawg-pcap. The header's snap length is ignored, since writers get it wrong.
type pcap struct {
	order
	record int // header size; 0 before the file header is read
	tick   int64
	link   LinkType
}

func (p *pcap) header(data []byte) error {
	p.big = data[0] == 0xa1
	if major := p.u16(data[4:]); major != 2 {
		return fmt.Errorf("pcap version %d is unknown", major)
	}
	p.record, p.tick = 16, 1000
	switch p.u32(data) {
	case magicNano:
		p.tick = 1
	case magicModified:
		p.record = 24
	}
	p.link = LinkType(p.u32(data[20:])) // the upper half describes the FCS
	return nil
}

func (p *pcap) parse(r *reader, data []byte, b *Batch) (int, error) {
	used := 0
	if p.record == 0 {
		if len(data) < pcapHeader {
			return 0, nil
		}
		if err := p.header(data); err != nil {
			return 0, err
		}
		used = pcapHeader
	}
	for len(data)-used >= p.record {
		h := data[used : used+16]
		sec, frac, captured, length := p.u32(h), p.u32(h[4:]), p.u32(h[8:]), p.u32(h[12:])
		// Only these first bytes can begin a file header.
		if captured-1 >= MaxFrame || h[0] == 0xa1 || h[3] == 0xa1 || h[3] == 0x0a {
			switch {
			case startsFile(h):
				return used, errNextFile
			case captured > MaxFrame:
				return used, errTooLong(captured)
			case sec|frac|captured|length == 0:
				return used, errZeros
			}
		}
		end := used + p.record + int(captured)
		if end > len(data) {
			break
		}
		r.add(b, data[used+p.record:end:end], length, int64(sec)*1e9+int64(frac)*p.tick, p.link, 0)
		used = end
	}
	return used, nil
}

// startsFile reports whether 12 bytes where a record should be are a file header instead.
func startsFile(h []byte) bool {
	if string(h[:4]) == "\n\r\r\n" {
		return string(h[8:12]) == "\x1a\x2b\x3c\x4d" || string(h[8:12]) == "\x4d\x3c\x2b\x1a"
	}
	return isPcapMagic(h) && (order{big: h[0] == 0xa1}).u16(h[4:]) == 2
}
