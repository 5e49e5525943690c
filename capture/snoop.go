package capture

import (
	"errors"
	"fmt"
)

const snoopMagic = "snoop\x00\x00\x00"

// snoop parses RFC 1761.
type snoop struct {
	started bool
	dropped int64
}

func (s *snoop) parse(r *reader, data []byte, b *Batch) (int, error) {
	u32, used := order{big: true}.u32, 0
	if !s.started {
		if len(data) < 16 {
			return 0, nil
		}
		// 0 is IEEE 802.3 and 4 is Ethernet.
		if version, link := u32(data[8:]), u32(data[12:]); version != 2 || link != 0 && link != 4 {
			return 0, fmt.Errorf("snoop version %d with link type %d is not read", version, link)
		}
		s.started, used = true, 16
	}
	for len(data)-used >= 24 {
		rec := data[used:]
		captured, size := u32(rec[4:]), u32(rec[8:])
		switch {
		case string(rec[:8]) == snoopMagic:
			return used, errNextFile
		case size > MaxFrame:
			return used, errTooLong(size)
		case size < 24 || captured > size-24:
			return used, errors.New("a snoop record is too short for its packet")
		case int(size) > len(rec):
			return used, nil
		}
		time := int64(u32(rec[16:]))*1e9 + int64(u32(rec[20:]))*1e3
		total := max(s.dropped, int64(u32(rec[12:])))
		r.drop(b, total-s.dropped, time)
		s.dropped = total
		r.add(b, rec[24:24+captured], u32(rec), time, LinkEthernet, 0)
		used += int(size)
	}
	return used, nil
}
