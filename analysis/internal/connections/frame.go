package connections

import (
	"bytes"
	"encoding/binary"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

type mode uint8

const (
	hunting mode = iota
	ignored
	sipText
	http // up to a WebSocket upgrade
	webSocket
	rtsp
	lengthFramed // RFC 4571
	hep
)

// framer cuts ordered bytes into messages and packets.
type framer struct {
	mode mode
	// locked forbids a rewind: too much was read, or reading it twice would count packets twice.
	locked       bool
	buf          []byte // the unit in hand
	need         int    // its size, once known
	scanned      int    // how much of it is known not to hold what is looked for
	skip         int    // bytes to pass over
	first, last  int64  // its frames
	message      []byte // of a fragmented WebSocket message
	history      []segment
	historyBytes int
}

// lose drops the unit in hand, so that the next one must be searched for.
func (f *framer) lose() {
	if f.mode != ignored {
		*f = framer{locked: true}
	}
}

func (t *Tracker) feed(c *Conn, side int, seg segment) {
	s := &c.streams[side]
	if s.mode != hunting && len(s.history) > 0 {
		if s.remember(seg); s.historyBytes > 16*huntBytes || s.next > huntBytes {
			s.forget()
		}
	}
	t.frame(c, side, seg)
}

// gap passes over bytes that were not captured. Inside a packet's payload that costs nothing.
func (t *Tracker) gap(c *Conn, side int, size int64) {
	t.lastHunt(c, side)
	switch s := &c.streams[side]; {
	case s.mode == ignored:
	case size <= int64(s.skip):
		s.skip -= int(size)
	case (s.mode == lengthFramed || s.mode == rtsp) && len(s.buf) >= 16 && size <= int64(s.need-len(s.buf)):
		t.frame(c, side, segment{data: make([]byte, size), at: s.latest})
	case s.mode == sipText && sip.Begins(s.buf):
		t.emitSIP(c, side, s.buf, len(s.buf)+int(min(size, 1<<20)), s.latest.Time)
		fallthrough
	default:
		s.lose()
	}
}

func (t *Tracker) frame(c *Conn, side int, seg segment) {
	s := &c.streams[side]
	skip := min(s.skip, len(seg.data))
	s.skip, seg.data = s.skip-skip, seg.data[skip:]
	switch {
	case s.mode == ignored || len(seg.data) == 0:
		return
	case s.mode == hunting:
		t.hunt(c, side, seg)
		return
	}
	b := seg.data
	if len(s.buf) > 0 {
		s.buf = append(s.buf, b...)
		b, s.first = s.buf, min(s.first, seg.at.Frame)
	} else {
		s.first = seg.at.Frame
	}
	s.last = max(s.last, seg.at.Frame)
	whole := len(b)
	for len(b) > 0 && len(b) >= s.need {
		used := t.unit(c, side, b, seg.at.Time)
		if s.mode == hunting || s.mode == ignored {
			s.framer = framer{mode: s.mode, locked: true}
			seg.data = b[min(max(used, 1), len(b)):]
			t.frame(c, side, seg)
			return
		}
		if used == 0 {
			break
		}
		s.skip, s.need, s.scanned, s.first = max(0, used-len(b)), 0, 0, seg.at.Frame
		b = b[min(used, len(b)):]
	}
	if len(b) == 0 {
		s.buf = nil
	} else if len(b) < whole || len(s.buf) == 0 {
		s.buf = bytes.Clone(b)
	}
}

// unit reads the message or packet at the start of b and returns its size, which may reach beyond b.
// It returns 0 if more bytes are needed, and sets the mode to hunting if b begins with something else.
func (t *Tracker) unit(c *Conn, side int, b []byte, time int64) int {
	s := &c.streams[side]
	switch {
	case s.mode == lengthFramed:
		return t.packetUnit(c, side, b, 2, time)
	case s.mode == rtsp && b[0] == '$':
		return t.packetUnit(c, side, b, 4, time)
	case s.mode == webSocket:
		return t.webSocketUnit(c, side, b, time)
	case s.mode == hep:
		return t.hepUnit(c, side, b, time)
	case b[0] == '\r' || b[0] == '\n': // keep-alives, RFC 5626 §3.5.1
		return 1
	}
	return t.textUnit(c, side, b, time)
}

func (t *Tracker) textUnit(c *Conn, side int, b []byte, time int64) int {
	s, limit := &c.streams[side], int(t.config.Limits.Max(limits.SIPMessage))
	if s.scanned == 0 {
		line, _, whole := bytes.Cut(b, []byte("\n"))
		if !whole && len(b) < sip.MaxStartLine {
			return 0
		}
		at := 0
		if s.mode == sipText {
			at = sip.Find(b)
		}
		if at < 0 || s.mode == rtsp && !bytes.Contains(line, []byte("RTSP/")) {
			s.mode = hunting
			return 1
		} else if at > 0 {
			return at
		}
	}
	headers := sip.HeaderEnd(b, s.scanned)
	if headers < 0 {
		if s.scanned = len(b); len(b) > limit {
			t.config.Limits.Hit(limits.SIPMessage)
			s.mode = hunting
			return len(b) - len(b[bytes.LastIndexByte(b, '\n')+1:])
		}
		return 0
	}
	size := headers + sip.ContentLength(b[:headers])
	switch {
	case s.mode == http:
		if s.mode = ignored; bytes.Contains(bytes.ToLower(b[:headers]), []byte("websocket")) {
			s.mode = webSocket
		}
		return headers
	case s.mode == rtsp:
	case size > limit:
		t.config.Limits.Hit(limits.SIPMessage)
		t.emitSIP(c, side, b[:min(headers, limit)], size, time)
		return headers // the length may be false, so the next message is searched for
	case size > len(b):
		s.need, s.scanned = size, headers-1
		return 0
	default:
		t.emitSIP(c, side, b[:size], size, time)
	}
	return size
}

func (t *Tracker) packetUnit(c *Conn, side int, b []byte, prefix int, time int64) int {
	if len(b) < prefix {
		return 0
	}
	size := prefix + int(binary.BigEndian.Uint16(b[prefix-2:]))
	if size > len(b) {
		c.streams[side].need = size
		return 0
	}
	channel := -1
	if prefix == 4 {
		channel = int(b[1])
	}
	t.pin(c)
	t.handler.RTP(t.now, t.fill(c, side, b[prefix:size], size-prefix, time), c, channel)
	return size
}

func (t *Tracker) hepUnit(c *Conn, side int, b []byte, time int64) int {
	s := &c.streams[side]
	if len(b) < 6 {
		return 0
	}
	size := int(binary.BigEndian.Uint16(b[4:]))
	switch {
	case !dissect.IsHEP(b) || size < 6:
		s.mode = ignored
	case size > len(b):
		s.need = size
		return 0
	default:
		if p := t.fill(c, side, nil, 0, time); dissect.DecodeHEP(b[:size], p) == 0 && sip.Begins(p.Payload) {
			t.carriesSIP(c)
			t.handler.SIP(t.now, p, s.first)
		}
	}
	return size
}

func (t *Tracker) webSocketUnit(c *Conn, side int, b []byte, time int64) int {
	s := &c.streams[side]
	f, ok := sip.ParseFrame(b)
	size := f.Header + f.Length
	switch {
	case !ok:
		s.mode = ignored
	case f.Header == 0 || f.Control:
	case int64(len(s.message)+f.Length) > t.config.Limits.Max(limits.SIPMessage):
		if s.message = nil; c.signalling || sip.BeginsFrame(b) {
			t.config.Limits.Hit(limits.SIPMessage)
		}
	case size > len(b):
		s.need = size
		return 0
	default:
		if s.message = f.Unmask(s.message, b[f.Header:size]); !f.Final {
			break
		}
		if sip.Begins(s.message) {
			t.emitSIP(c, side, s.message, len(s.message), time)
		} else if !c.signalling && len(s.message) > 4 {
			s.mode = ignored
		}
		s.message = nil
	}
	return size
}

func (t *Tracker) fill(c *Conn, side int, payload []byte, length int, time int64) *dissect.Packet {
	t.packet = dissect.Packet{Flow: c.FlowOf(side), Payload: payload, Length: int32(length), Time: time, Frame: c.streams[side].last}
	return &t.packet
}

func (t *Tracker) emitSIP(c *Conn, side int, message []byte, length int, time int64) {
	t.carriesSIP(c)
	t.handler.SIP(t.now, t.fill(c, side, message, length, time), c.streams[side].first)
}

func (t *Tracker) carriesSIP(c *Conn) {
	if !c.signalling && !IsSIPPort(&c.Flow) {
		t.foreign--
	}
	c.signalling = true
	t.pin(c)
}
