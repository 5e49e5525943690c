package digest

import "encoding/binary"

// varintContinues is set in every byte of a varint but its last.
const varintContinues = 0x80

// cursor reads numbers and bytes. Once it has failed it gives zeros, so that its user can check once, at the end.
type cursor struct {
	rest   []byte
	failed bool
}

func (c *cursor) uvarint() uint64 {
	if len(c.rest) > 0 && c.rest[0] < varintContinues { // as most are
		v := c.rest[0]
		c.rest = c.rest[1:]
		return uint64(v)
	}
	v, size := binary.Uvarint(c.rest)
	if size <= 0 {
		*c = cursor{failed: true}
		return 0
	}
	c.rest = c.rest[size:]
	return v
}

// varint undoes the zigzag encoding of binary.AppendVarint.
func (c *cursor) varint() int64 {
	v := c.uvarint()
	return int64(v>>1) ^ -int64(v&1)
}

func (c *cursor) bytes(n uint64) []byte {
	if n > uint64(len(c.rest)) {
		*c = cursor{failed: true}
		return nil
	}
	b := c.rest[:n]
	c.rest = c.rest[n:]
	return b
}

// countedBytes reads a count, and so many bytes.
func (c *cursor) countedBytes() []byte { return c.bytes(c.uvarint()) }
