package deliveries_test

import (
	"fmt"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/testdata/craft"
)

// sendSlice sends one of the two slices of the file "a".
func sendSlice(c *craft.Capture, toi, index, offset int, data, moreMetadata string) {
	metadata := fmt.Sprintf("Content-Location: a|Fcast-Obj-Slice-Nb: 2|Fcast-Obj-Slice-Idx: %d|Fcast-Obj-Slice-Offset: %d|",
		index, offset)
	c.Deliver(onePacket, toi, craft.FCAST(metadata+moreMetadata, []byte(data)))
}

func TestSlices(t *testing.T) {
	const lacks = `"a" from 203.0.113.50 was sent in 2 slices and cannot be joined: it lacks slice `
	wrongDigest := on(toi1, "digest-mismatch", aFrom+"arrived whole, but does not match its Content-MD5"+discard, 1)
	play(t, []scene{{
		name: "in any order, with their own digest or the file's",
		send: func(c *craft.Capture) {
			sendSlice(c, 1, 1, 3, "def", contentMD5([]byte("def")))
			sendSlice(c, 2, 0, 0, "abc", contentMD5([]byte("abcdef")))
		},
		files: files{"a": "abcdef"},
	}, {
		name: "a digest that is neither",
		send: func(c *craft.Capture) {
			sendSlice(c, 1, 0, 0, "abc", contentMD5(nil))
			sendSlice(c, 2, 1, 3, "def", "")
		},
		findings: wrongDigest,
		files:    files{"a.corrupt": "abcdef"},
	}, {
		name:     "one is missing",
		send:     func(c *craft.Capture) { sendSlice(c, 1, 1, 3, "def", contentMD5([]byte("abcdef"))) },
		findings: on(toi1, "object-incomplete", lacks+"0.", 1),
		files:    files{"a.incomplete": "\x00\x00\x00def"},
	}, {
		name:     "one is missing, and the other's length shows that its digest is wrong",
		send:     func(c *craft.Capture) { sendSlice(c, 1, 0, 0, "abc", "Content-Length: 3|"+contentMD5(nil)) },
		findings: append(on(toi1, "object-incomplete", lacks+"1.", 1), wrongDigest...),
		files:    files{"a.incomplete": "abc"},
	}, {
		name: "part of a second round",
		send: func(c *craft.Capture) {
			sendSlice(c, 1, 0, 0, "abc", "")
			sendSlice(c, 2, 1, 3, "def", "")
			sendSlice(c, 3, 0, 0, "abc", "")
		},
		files: files{"a": "abcdef"},
	}, {
		name: "a gap between them",
		send: func(c *craft.Capture) {
			sendSlice(c, 1, 1, 4, "def", "")
			sendSlice(c, 2, 0, 0, "abc", "")
		},
		findings: on(toi1, "object-incomplete", `The slices of "a" do not fit together: slice 1 begins at byte 4, not 3.`, 1),
	}, {
		name:   "too large only together",
		limits: limitChanges{limits.ObjectSize: 1500},
		send: func(c *craft.Capture) {
			sendSlice(c, 1, 0, 0, string(text), "")
			sendSlice(c, 2, 1, len(text), string(text), "")
		},
		hits: hits{limits.ObjectSize: 1},
	}})
}
