package capture

import (
	"encoding/binary"
	"fmt"
)

// Endace's Extensible Record Format has no file header: each record has 16 bytes of its own.
const (
	erfHeader = 16
	erfMeta   = 27
	erfPad    = 48
)

type erf struct{}

// looksLikeERF checks that the first records chain and are close in time.
func looksLikeERF(head []byte) bool {
	var first int64
	records := 0
	for len(head) >= erfHeader && records < 8 {
		kind, size := head[8]&0x7f, int(binary.BigEndian.Uint16(head[10:]))
		sec := int64(binary.LittleEndian.Uint32(head[4:]))
		if records == 0 {
			first = sec
		}
		const year = 365 * 86400
		if kind == 0 || kind > erfMeta && kind != erfPad || size < erfHeader || sec < first-year || sec > first+year {
			return false
		}
		if size > len(head) {
			return records > 1
		}
		records++
		head = head[size:]
	}
	return records > 1 || records == 1 && len(head) == 0
}

func (erf) parse(r *reader, data []byte, b *Batch) (int, error) {
	used := 0
	for len(data)-used >= erfHeader {
		rec := data[used:]
		size := int(binary.BigEndian.Uint16(rec[10:]))
		if size < erfHeader {
			return used, fmt.Errorf("an ERF record has the impossible length %d", size)
		}
		if size > len(rec) {
			break
		}
		used += size
		stamp := binary.LittleEndian.Uint64(rec)
		time := int64(stamp>>32)*1e9 + int64((stamp&0xffffffff*1e9+1<<31)>>32)
		switch rec[8] & 0x7f {
		case erfPad:
			continue
		case erfMeta:
			r.frames++
			continue
		case 1, 2: // other types use the loss counter's bytes for a colour
			r.drop(b, int64(binary.BigEndian.Uint16(rec[12:])), time)
		}
		link, packet := UnwrapERF(rec[:size])
		r.add(b, packet, uint32(binary.BigEndian.Uint16(rec[14:])), time, link, uint16(rec[9]&3))
	}
	return used, nil
}

// UnwrapERF returns the packet in an ERF record, or LinkERF and the record if its type is not read.
func UnwrapERF(record []byte) (LinkType, []byte) {
	if len(record) < erfHeader {
		return LinkERF, record
	}
	body := record[erfHeader:]
	for more := record[8] >= 0x80; more && len(body) >= 8; body = body[8:] {
		more = body[0] >= 0x80
	}
	link := LinkERF
	switch record[8] & 0x7f {
	case 2, 11, 16, 20:
		link, body = LinkEthernet, body[min(2, len(body)):]
	case 1, 10, 15, 19:
		link = LinkPPPHDLC
	case 22, 23:
		link = LinkRaw
	default:
		return link, record
	}
	return link, body[:min(len(body), int(binary.BigEndian.Uint16(record[14:])))]
}
