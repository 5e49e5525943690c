package digest

import (
	"bytes"
	"regexp"
	"slices"
	"sync"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/framing"
	"github.com/seqtap/seqtap/dissect/rtptcp"
	"github.com/seqtap/seqtap/dissect/sip"
)

// A file's edge or a gap can part bytes from those that explain them, so that only the analysis of all files can read them.
// The guesses here choose which of them to keep. Each threshold trades exactness against media in the digest.

const (
	// shortLine is the length below which text that ends a line is kept without showing a header.
	shortLine = 128
	// maxBinaryShare lets one part in so many of a message be other than text, as in a multipart body.
	maxBinaryShare = 4
	// Masked text must have this length and so many different bytes, since silence passes the other test too.
	minMaskedText     = 32
	minMaskedVariety  = 24
	webSocketMaskSize = 4
	// maxLikelyPacket is Ethernet's MTU. The larger it is, the more media passes for a frame by chance.
	maxLikelyPacket = 1500
	// minLikelyFrame is a length and the two bytes that follow it. A frame of which less has come cannot be judged.
	minLikelyFrame = int(rtptcp.RFC4571) + 2
	// channelBytes is what RTSP's prefix has before the length.
	channelBytes = int(rtptcp.Interleaved - rtptcp.RFC4571)
)

// messageLine matches a line of SDP, or a header that HTTP and MSRP do not have.
var messageLine = sync.OnceValue(func() *regexp.Regexp {
	const headers = `via|from|to|call-id|cseq|contact|route|record-route|max-forwards|supported|[vfilt]|p-[a-z-]+`
	return regexp.MustCompile(`\n([a-z]=[ -~]|(?i:` + headers + `) ?:)`)
})

// isBinary reports whether a byte is a control character other than white space, or one that UTF-8 never has.
func isBinary(c byte) bool {
	const del, firstBeyondUTF8 = 0x7f, 0xf8
	if c < ' ' {
		return c != '\r' && c != '\n' && c != '\t'
	}
	return c == del || c >= firstBeyondUTF8
}

func isText(b []byte) bool { return !slices.ContainsFunc(b, isBinary) }

// isMessagePart reports whether bytes whose beginning is in another file are likely the rest of a SIP message.
func isMessagePart(b []byte) bool {
	if len(b) < shortLine && bytes.HasSuffix(b, []byte("\n")) {
		return isText(b)
	}
	binary := 0
	for _, c := range b {
		if isBinary(c) {
			binary++
		}
	}
	return binary <= len(b)/maxBinaryShare && messageLine().Match(b)
}

// mayBeSignalling judges a run without a whole start line. isStart says that it begins its direction.
func (d *direction) mayBeSignalling(b []byte, isStart bool) bool {
	text := isText(b)
	switch {
	case isStart:
		return text && d.mayBeginStartLine(b)
	case d.sipPort && text:
		return true
	case d.opened || len(b) >= searchBytes:
		return false
	}
	return isMessagePart(b) || !text && isMaskedText(b)
}

func (d *direction) mayBeginStartLine(text []byte) bool {
	if len(text) >= sip.MaxStartLine || bytes.IndexByte(text, '\n') >= 0 {
		return false
	}
	return d.sipPort || bytes.Contains(text, []byte(" sip")) || bytes.HasPrefix(text, []byte("SIP/"))
}

// isMaskedText reports whether bytes are ASCII under a WebSocket mask. Then their top bits repeat with the mask.
func isMaskedText(b []byte) bool {
	const topBit = 0x80
	var seen [256]bool
	variety := 0
	for i, c := range b {
		if c&topBit != b[i%webSocketMaskSize]&topBit {
			return false
		}
		if !seen[c] {
			seen[c] = true
			variety++
		}
	}
	return len(b) >= minMaskedText && variety >= minMaskedVariety
}

// keepFirstWord keeps what may be an endpoint ID, or the rest of one.
func keepFirstWord(kept, b []byte) {
	word := b[:min(len(b), connections.HeadSize)]
	if end := slices.IndexFunc(word, func(c byte) bool { return c <= ' ' || c > '~' }); end >= 0 {
		word = word[:end]
	}
	copy(kept, word)
}

// keepLikelyFrames is for bytes in which too few frames follow each other to prove themselves.
// It keeps the header of whatever could be one.
func keepLikelyFrames(kept, b []byte) {
	if len(b) > framing.MaxProofBytes {
		return
	}
	whole := run{bytes: b}
	found := false
	for at := 0; at+minLikelyFrame <= len(b); at++ {
		if !isLikelyFrame(b, at) {
			continue
		}
		found = true
		e := framing.FrameExtent(int64(at), rtptcp.RFC4571, b[at:])
		if at >= channelBytes && rtptcp.Interleaved.MayBegin(b[at-channelBytes]) {
			e.Header.From -= int64(channelBytes)
		}
		whole.copyRead(kept, e)
	}
	// Either end may divide a header. Text alone is not taken for one.
	if head := b[:min(len(b), framing.MaxFrameHeader)]; found || !isText(head) {
		copy(kept, head)
	}
	if tailAt := max(0, len(b)-(minLikelyFrame-1)); found || !isText(b[tailAt:]) {
		copy(kept[tailAt:], b[tailAt:])
	}
}

// isLikelyFrame reports whether a length and an RTP packet begin at a place. At the very start any length will do.
func isLikelyFrame(b []byte, at int) bool {
	length := rtptcp.RFC4571.Length(b[at:])
	if length < rtptcp.FixedHeaderSize || length > maxLikelyPacket && at > channelBytes {
		return false
	}
	return rtptcp.FirstByte(b[at+rtptcp.RFC4571.Size()]).IsRTP()
}
