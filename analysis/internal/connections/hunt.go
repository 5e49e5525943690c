package connections

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
	"github.com/seqtap/seqtap/dissect/sip"
)

// huntBytes is how far a stream is searched for the start of a message or frame.
const huntBytes = 32 << 10

// remember keeps a segment, so that it can be read again once the stream's content or true start is known.
func (f *framer) remember(seg segment) {
	seg.data = slices.Clone(seg.data)
	f.history = append(f.history, seg)
	f.historyBytes += seg.cost()
}

func (f *framer) forget() { f.history, f.historyBytes = nil, 0 }

// hunt searches the bytes so far. Text is searched as lines end; the rest only as the buffer doubles.
func (t *Tracker) hunt(c *Conn, side int, seg segment) {
	s := &c.streams[side]
	s.remember(seg)
	start := len(s.buf)
	s.buf = append(s.buf, seg.data...)
	if start < 16 {
		if m := modeOfHead(s.buf); m == ignored {
			t.encrypted(c, side)
			return
		} else if m != hunting {
			t.lock(c, side, 0, m)
			return
		}
	}
	if end := bytes.LastIndexByte(seg.data, '\n'); end >= 0 {
		lines := s.buf[s.scanned : start+end+1]
		if at := sip.Find(lines); at >= 0 {
			t.lock(c, side, s.scanned+at, sipText)
			return
		}
		if first, _, _ := bytes.Cut(lines, []byte("\n")); s.scanned == 0 && bytes.Contains(first, []byte("RTSP/")) {
			t.lock(c, side, 0, rtsp)
			return
		}
		s.scanned = start + end + 1
	}
	switch {
	case sip.BeginsFrame(seg.data):
		t.lock(c, side, start, webSocket)
	case len(s.buf) >= huntBytes || s.historyBytes >= 16*huntBytes:
		if t.lastHunt(c, side); s.mode == hunting {
			t.giveUp(c, side)
		}
	case len(s.buf) >= s.need:
		s.need = 2 * len(s.buf)
		t.lastHunt(c, side)
	}
}

// lastHunt searches for framed packets.
func (t *Tracker) lastHunt(c *Conn, side int) {
	if s := &c.streams[side]; s.mode == hunting {
		if at, prefix := FindFrames(s.buf); prefix == 2 {
			t.lock(c, side, at, lengthFramed)
		} else if prefix == 4 {
			t.lock(c, side, at, rtsp)
		}
	}
}

// giveUp stops reading a stream of unknown content. One that had content before is searched on.
func (t *Tracker) giveUp(c *Conn, side int) {
	s := &c.streams[side]
	last := s.history[len(s.history)-1]
	s.framer = framer{mode: ignored, locked: true}
	if c.node.Pinned() || IsSIPPort(&c.Flow) {
		s.mode = hunting
		last.data = last.data[max(0, len(last.data)-sip.MaxStartLine):] // a start line may have begun
		s.remember(last)
		s.buf = append(s.buf, last.data...)
	}
}

func (t *Tracker) encrypted(c *Conn, side int) {
	if IsSIPPort(&c.Flow) && c.streams[1-side].mode != ignored {
		t.handler.TLS(c)
	}
	c.streams[side].framer = framer{mode: ignored}
}

// lock reads the remembered bytes from an offset on, now that their content is known.
func (t *Tracker) lock(c *Conn, side, at int, m mode) {
	s := &c.streams[side]
	history, size := s.history, s.historyBytes
	s.framer = framer{mode: m, locked: s.locked || m == lengthFramed || m == rtsp}
	for _, seg := range history {
		skip := min(at, len(seg.data))
		if at -= skip; skip < len(seg.data) {
			seg.data = seg.data[skip:]
			t.frame(c, side, seg)
		}
	}
	if !s.anchored && !s.locked && s.mode != hunting && s.mode != ignored {
		s.history, s.historyBytes = history, size
	}
}

// IsTLS reports whether b begins a TLS record.
func IsTLS(b []byte) bool { return len(b) >= 3 && b[0] >= 20 && b[0] <= 23 && b[1] == 3 && b[2] <= 4 }

func modeOfHead(b []byte) mode {
	switch {
	case IsTLS(b):
		return ignored
	case dissect.IsHEP(b):
		return hep
	case bytes.HasPrefix(b, []byte("GET /")), bytes.HasPrefix(b, []byte("HTTP/1.")):
		return http
	case len(b) >= 10 && string(b[6:10]) == "\x21\x12\xa4\x42": // STUN opens ICE-TCP (RFC 6544 §3)
		return lengthFramed
	}
	return hunting
}

// worthHunting reports whether a segment of an ignored stream begins a SIP message after all.
func worthHunting(b []byte) bool { return sip.Begins(b) || sip.BeginsFrame(b) || dissect.IsHEP(b) }

// FindFrames returns where three RTP or RTCP packets follow each other, each after its length,
// and the size of the prefix: 2 under RFC 4571, 4 in RTSP (RFC 2326 §10.12), 0 if there are none.
func FindFrames(b []byte) (at, prefix int) {
	for i := 2; i+12 <= len(b); i++ {
		if b[i]>>6 != 2 {
			continue
		}
		if i >= 4 && b[i-4] == '$' && chains(b[i-4:], 4) {
			return i - 4, 4
		}
		if chains(b[i-2:], 2) {
			return i - 2, 2
		}
	}
	return 0, 0
}

func chains(b []byte, prefix int) bool {
	var ssrc [3]uint32
	for i := range ssrc {
		if len(b) < prefix+12 || prefix == 4 && b[0] != '$' || !probe.BeginsRTP(b[prefix:]) {
			return false
		}
		size := int(binary.BigEndian.Uint16(b[prefix-2:]))
		if size < 12 || size > 9000 {
			return false
		}
		ssrc[i] = binary.BigEndian.Uint32(b[prefix+8:])
		b = b[min(len(b), prefix+size):]
	}
	return ssrc[0] == ssrc[1] || ssrc[0] == ssrc[2]
}
