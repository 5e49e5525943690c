package digest

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
	"github.com/seqtap/seqtap/dissect/sip"
)

const (
	// searched is how far a direction is searched for signalling and framed RTP, as in the analysis.
	searched = 64 << 10
	// seamBytes is how much of a run may belong to a message or frame that a cut between files divides.
	seamBytes = 4096
	rtpHeader = 12
)

type content uint8

const (
	undecided content = iota
	signalling
	framed
	opaque
)

type segment struct {
	seq uint32
	at  int // among the block's payloads
}

// direction is one side of a TCP connection, as far as this file shows it.
type direction struct {
	content  content
	sipPort  bool
	opened   bool   // its SYN is in this file
	start    uint32 // of its bytes, if opened
	seen     int
	segments []segment
	// Where the next frame begins, and the size of its prefix.
	nextFrame uint32
	prefix    int
}

// segment reports whether any of the segment's bytes may be needed.
func (m *mediaFilter) segment(it *packet.Record) bool {
	if m.directions == nil {
		m.directions = map[dissect.Flow]*direction{}
	}
	d, seq, b := m.directions[it.Flow], it.Seq, it.Payload
	if it.Flags&dissect.SYN != 0 {
		if seq++; d == nil || d.start != seq {
			d = &direction{sipPort: connections.IsSIPPort(&it.Flow), opened: true, start: seq}
			m.directions[it.Flow] = d
		}
	}
	if len(b) == 0 {
		return false
	}
	if d == nil {
		d = &direction{sipPort: connections.IsSIPPort(&it.Flow)}
		m.directions[it.Flow] = d
	}
	if sip.Begins(b) || sip.BeginsFrame(b) || dissect.IsHEP(b) {
		d.content = signalling
	}
	if d.seen += len(b); d.content == signalling || d.content == opaque {
		return d.content == signalling
	}
	if len(d.segments) == 0 {
		m.touched = append(m.touched, d)
	}
	d.segments = append(d.segments, segment{seq, len(m.payloads)})
	return true
}

// withhold joins the block's segments into runs, since a header may be cut anywhere, and clears what no run needs.
func (d *direction) withhold(payloads []payload) {
	base, all := d.segments[0].seq, d.segments
	offset := func(s segment) int { return int(int32(s.seq - base)) }
	slices.SortStableFunc(all, func(a, b segment) int { return cmp.Compare(offset(a), offset(b)) })
	var runs [][]byte
	var members [][]segment
	for i, s := range all {
		n := len(runs) - 1
		if i == 0 || offset(s) > offset(members[n][0])+len(runs[n]) {
			runs, members, n = append(runs, nil), append(members, nil), n+1
		}
		members[n] = append(members[n], s)
		b := payloads[s.at].bytes
		runs[n] = append(runs[n], b[min(len(b), offset(members[n][0])+len(runs[n])-offset(s)):]...)
	}
	for _, run := range runs {
		d.recognise(run)
	}
	for n, run := range runs {
		kept := d.needed(run, members[n][0].seq)
		for _, s := range members[n] {
			copy(payloads[s.at].bytes, kept[offset(s)-offset(members[n][0]):])
		}
	}
	if d.segments = nil; d.content == undecided && d.seen > searched {
		d.content = opaque
	}
}

func (d *direction) recognise(run []byte) {
	head := run[:min(len(run), searched)]
	switch {
	case d.content != undecided:
	case connections.IsTLS(run):
		d.content = opaque
	case sip.Find(head) >= 0:
		d.content = signalling
	default:
		if _, prefix := connections.FindFrames(head); prefix != 0 {
			d.content = framed
		}
	}
}

// needed returns the run with zeros for what the analysis does not read.
func (d *direction) needed(run []byte, seq uint32) []byte {
	if d.content == signalling {
		return run
	}
	kept, first := make([]byte, len(run)), d.opened && seq == d.start
	switch {
	case connections.IsTLS(run):
		copy(kept, run[:3])
		return kept
	case d.content == framed:
		d.keepFrames(kept, run, seq)
	case d.content == opaque:
	case d.mayBeSignalling(run, first):
		return run
	case d.seen < 3*9000: // too few frames to prove themselves in this file
		keepLikelyFrames(kept, run)
	}
	if first || !d.opened && d.seen < searched { // an endpoint ID, or the rest of one
		head := run[:min(len(run), connections.HeadSize)]
		if end := slices.IndexFunc(head, func(c byte) bool { return c <= ' ' || c > '~' }); end >= 0 {
			head = head[:end]
		}
		copy(kept, head)
	}
	return kept
}

// mayBeSignalling is for a run without a whole start line, which a cut may have parted from it.
func (d *direction) mayBeSignalling(run []byte, first bool) bool {
	text := !slices.ContainsFunc(run, notText)
	switch {
	case first:
		return text && len(run) < seamBytes && bytes.IndexByte(run, '\n') < 0 && (d.sipPort || bytes.Contains(run, []byte(" sip")) || bytes.HasPrefix(run, []byte("SIP/")))
	case d.sipPort && text:
		return true
	case d.opened:
		return false
	}
	return len(run) < searched && (isMessagePart(run) || !text && isMaskedText(run))
}

// isMaskedText reports whether bytes are ASCII under a WebSocket mask of four bytes.
func isMaskedText(b []byte) bool {
	var seen [256]bool
	distinct := 0
	for i, c := range b {
		if (c^b[i%4])&0x80 != 0 {
			return false
		}
		if !seen[c] {
			seen[c], distinct = true, distinct+1
		}
	}
	return len(b) >= 32 && distinct >= 24
}

// keepFrames follows the lengths from frame to frame, and searches again wherever they lead astray.
func (d *direction) keepFrames(kept, run []byte, seq uint32) {
	at := int(int32(d.nextFrame - seq))
	if d.prefix == 0 || at < 0 || at > len(run) {
		at, d.prefix = 0, 0
	} else if at > 0 {
		kept[at-1] = run[at-1]
	}
	for at < len(run) {
		if size := keepFrame(kept[at:], run[at:], d.prefix); size > 0 {
			at += size
			continue
		}
		skip, prefix := connections.FindFrames(run[at:])
		if d.prefix = prefix; prefix == 0 {
			skip = len(run) - at
		}
		keepLikelyFrames(kept[at:at+skip], run[at:at+skip])
		if at += skip; prefix == 0 {
			return
		}
	}
	d.nextFrame = seq + uint32(at)
}

// keepFrame keeps one frame's length, RTP header and padding count, and returns its size, or 0 if it is none.
func keepFrame(kept, b []byte, prefix int) int {
	if prefix == 4 && b[0] != '$' && bytes.Contains(b[:min(len(b), 256)], []byte("RTSP/")) {
		if end := sip.HeaderEnd(b[:min(len(b), seamBytes)], 0); end > 0 {
			return copy(kept, b[:end]) + sip.ContentLength(b[:end])
		}
	}
	if prefix == 0 || len(b) < prefix+2 || prefix == 4 && b[0] != '$' {
		return 0
	}
	size, packet := prefix+int(binary.BigEndian.Uint16(b[prefix-2:])), b[prefix:]
	if !probe.BeginsRTP(packet) {
		if packet[0] > 63 && size > prefix { // else STUN or DTLS (RFC 7983), or empty
			return 0
		}
		copy(kept, b[:min(len(b), size, prefix+8)])
		return size
	}
	header := prefix + rtpHeader + 4*int(packet[0]&15) + int(packet[0]&0x10>>2)
	if copy(kept, b[:min(len(b), size, header)]); packet[0]&0x20 != 0 && size <= len(b) {
		kept[size-1] = b[size-1]
	}
	return size
}

// keepLikelyFrames is for the bytes beside a cut or a gap, where too few frames follow each other to be sure.
func keepLikelyFrames(kept, b []byte) {
	const edge, largest = 4 + rtpHeader, 1500
	if len(b) > 3*9000 {
		return
	}
	found := false
	for at := 0; at+4 <= len(b); at++ {
		size := int(binary.BigEndian.Uint16(b[at:]))
		if size < rtpHeader || size > largest && at > 2 || !probe.BeginsRTP(b[at+2:]) {
			continue
		}
		found = true
		keepFrame(kept[at:], b[at:], 2)
		if at >= 2 && b[at-2] == '$' {
			copy(kept[at-2:], b[at-2:at])
		}
	}
	// A header that the cut divides. Text cannot be one.
	head, tail := b[:min(len(b), edge)], b[max(0, len(b)-3):]
	if found || slices.ContainsFunc(head, notText) {
		copy(kept, head)
	}
	if found || slices.ContainsFunc(tail, notText) {
		copy(kept[len(b)-len(tail):], tail)
	}
}
