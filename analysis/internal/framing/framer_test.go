package framing_test

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/framing"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	invite    = "INVITE sip:b SIP/2.0\r\nCall-ID: 1\r\nContent-Length: 5\r\n\r\nv=0\r\n"
	ok        = "SIP/2.0 200 OK\r\nCall-ID: 1\r\n\r\n"
	upgrade   = "GET / HTTP/1.1\r\nUpgrade: WebSocket\r\n\r\n"
	rtspReply = "RTSP/1.0 200 OK\r\nContent-Length: 2\r\n\r\n"
	stun      = "\x00\x01\x00\x00\x21\x12\xa4\x42twelve bytes"
	tlsRecord = "\x16\x03\x01\x00\x05hello"
)

func rtp(seq int) string { return string(craft.RTP(7, seq)) }

func framed(prefix, p string) string {
	return string(binary.BigEndian.AppendUint16([]byte(prefix), uint16(len(p)))) + p
}

// masked returns a short WebSocket frame that begins with the byte given.
func masked(first byte, payload string) string {
	const mask = "\x91\x22\xb3\x44"
	frame := append([]byte{first, 0x80 | byte(len(payload))}, mask...)
	for i := range len(payload) {
		frame = append(frame, payload[i]^mask[i%len(mask)])
	}
	return string(frame)
}

// reader gives chunks to a framer, and is its handler. Each chunk has the next frame number.
type reader struct {
	framing.Framer
	*trackertest.Recorder
	hints     framing.Hints
	offset    int64
	frame     int64
	messages  []string
	frames    [][2]int64
	extents   []framing.Extent
	encrypted int
}

func newReader(changes map[limits.Limit]int64) *reader {
	r := &reader{Recorder: trackertest.NewRecorder()}
	r.Framer = framing.New(r.Limits(changes), r)
	return r
}

func (r *reader) send(chunks ...string) *reader {
	for _, text := range chunks {
		r.frame++
		data := []byte(text)
		r.Bytes(0, reassembly.Chunk{Offset: r.offset, Data: data, At: packet.Mark{Frame: r.frame}})
		r.offset += int64(len(data))
		clear(data) // as a reader that uses its buffer again does
	}
	return r
}

func (r *reader) lose(size int64) *reader {
	r.Gap(0, reassembly.Gap{Offset: r.offset, Size: size, At: packet.Mark{Frame: r.frame}})
	r.offset += size
	return r
}

func (r *reader) Message(_ int64, m framing.Message) {
	text := string(m.Data)
	switch m.Kind {
	case framing.MirroredSIP:
		text = fmt.Sprint(m.Origin.From(), " ", text)
	case framing.Packet:
		text = fmt.Sprint(m.Channel, " ", text)
	}
	if m.Length != len(m.Data) {
		text += fmt.Sprint(" of ", m.Length)
	}
	r.messages = append(r.messages, text)
	r.frames = append(r.frames, [2]int64{m.FirstFrame, m.LastFrame})
	if m.Kind == framing.Packet || m.Kind == framing.RTSP {
		r.extents = append(r.extents, m.Extent())
	}
}

func (r *reader) Encrypted()           { r.encrypted++ }
func (r *reader) Hints() framing.Hints { return r.hints }

var (
	channelData = string(craft.ChannelData([]byte(rtp(1) + "x")))
	indication  = string(craft.DataIndication("192.0.2.1:4000", []byte(rtp(2))))
)

var streams = []struct {
	name, bytes string
	want        []string
}{
	{"SIP with keep-alives", invite + "\r\n\r\n" + ok, []string{invite, ok}},
	{"SIP entered in a body", "a=rtpmap:0 PCMU\r\na=sendrecv" + ok + invite, []string{ok, invite}},
	{
		"WebSocket with fragments and a ping",
		upgrade + masked(0x01, invite[:9]) + masked(0x89, "ping") + masked(0x80, invite[9:]) + masked(0x81, ok), []string{invite, ok},
	},
	{"TURN", stun + channelData + indication, []string{"-1 " + stun, "-1 " + channelData, "-1 " + indication}},
	{"WebSocket of something else", upgrade + masked(0x81, `{"a":1}`) + masked(0x81, ok), nil},
	{"HTTP", "GET / HTTP/1.1\r\n\r\n" + invite, nil},
	{
		"HEP", string(craft.HEP("192.0.2.1", "192.0.2.2", "a log line")) + string(craft.HEP("192.0.2.1", "192.0.2.2", ok)),
		[]string{"192.0.2.1:5060 " + ok},
	},
	{"ICE", framed("", stun) + framed("", rtp(1)), []string{"-1 " + stun, "-1 " + rtp(1)}},
	{
		"RFC 4571 entered in a packet", "speech" + framed("", rtp(1)) + framed("", rtp(2)) + framed("", rtp(3)),
		[]string{"-1 " + rtp(1), "-1 " + rtp(2), "-1 " + rtp(3)},
	},
	{"two packets, which prove nothing", framed("", rtp(1)) + framed("", rtp(2)), nil},
	{"RTSP", rtspReply + "hi" + framed("$\x02", rtp(1)), []string{rtspReply + " of 40", "2 " + rtp(1)}},
	{
		"RTSP entered in a packet", "speech" + framed("$\x02", rtp(1)) + framed("$\x02", rtp(2)) + framed("$\x02", rtp(3)),
		[]string{"2 " + rtp(1), "2 " + rtp(2), "2 " + rtp(3)},
	},
	{"TLS", tlsRecord + invite, nil},
}

func TestAnySegmentationGivesTheSameMessages(t *testing.T) {
	for _, s := range streams {
		for seed := range uint64(200) {
			rng := rand.New(rand.NewPCG(seed, 0))
			r := newReader(nil)
			for rest := s.bytes; rest != ""; {
				size := min(len(rest), 1+rng.IntN(1+int(seed)))
				r.send(rest[:size])
				rest = rest[size:]
			}
			r.Flush(0)
			trackertest.Equal(t, fmt.Sprint(s.name, ", seed ", seed), s.want, r.messages)
		}
	}
}

func TestMessagesKeepTheirFramesThroughDetection(t *testing.T) {
	r := newReader(nil).send("junk", invite[:5], invite[5:30], invite[30:]+ok[:3], ok[3:])
	trackertest.Equal(t, "frames", [][2]int64{{2, 4}, {4, 5}}, r.frames)
}

func TestWebSocketIsDetectedWithoutItsUpgrade(t *testing.T) {
	trackertest.Equal(t, "messages", []string{ok}, newReader(nil).send("\xb3\x44", masked(0x81, ok)).messages)
}

func TestGaps(t *testing.T) {
	r := newReader(nil).send(invite[:30]).lose(10).send(invite[40:], ok)
	trackertest.Equal(t, "in SIP", []string{invite[:30] + " of 40", ok}, r.messages)

	frame := framed("", rtp(1))
	r = newReader(nil)
	r.ExpectPackets()
	r.send(frame[:20]).lose(4).send(frame[24:], frame)
	filled := rtp(1)[:18] + "\x00\x00\x00\x00" + rtp(1)[22:]
	trackertest.Equal(t, "in a payload", []string{"-1 " + filled, "-1 " + rtp(1)}, r.messages)

	r = newReader(nil)
	r.ExpectPackets()
	r.send(frame[:6]).lose(4).send(frame[10:], frame)
	trackertest.Equal(t, "in a header", []any{[]string(nil), true}, []any{r.messages, r.Detecting()})

	r = newReader(nil).send(rtspReply).lose(2).send(framed("$\x00", rtp(1)))
	trackertest.Equal(t, "in a body that is skipped", []string{rtspReply + " of 40", "0 " + rtp(1)}, r.messages)
}

func TestOversizedMessagesAreReported(t *testing.T) {
	for name, tc := range map[string]struct {
		chunks, want []string
	}{
		"body":      {[]string{invite, ok}, []string{invite[:40] + " of 60", ok}},
		"headers":   {[]string{invite[:50], ok}, []string{ok}},
		"WebSocket": {[]string{masked(0x81, invite), masked(0x81, ok)}, []string{ok}},
	} {
		r := newReader(map[limits.Limit]int64{limits.SIPMessage: 40}).send(tc.chunks...)
		trackertest.Equal(t, name, []any{tc.want, 1}, []any{r.messages, r.Hits[limits.SIPMessage]})
	}
}

func TestDetectionIsGivenUpUnlessMessagesAreExpected(t *testing.T) {
	junk := strings.Repeat("x", 40<<10)
	r := newReader(nil).send(junk+ok[:5], ok[5:])
	trackertest.Equal(t, "unexpected", []any{[]string(nil), true, 0}, []any{r.messages, r.Ignoring(), r.Memory()})

	r = newReader(nil)
	r.hints.KeepDetecting = true
	trackertest.Equal(t, "expected", []string{ok}, r.send(junk+ok[:5], ok[5:]).messages)
}

func TestFalseLengthsAreFollowedUnlessDistrusted(t *testing.T) {
	for distrust, want := range map[bool][]string{false: nil, true: {"-1 " + rtp(1), "-1 " + rtp(2), "-1 " + rtp(3)}} {
		r := newReader(nil)
		r.hints.DistrustLengths = distrust
		r.ExpectPackets()
		r.send(framed("", rtp(0)), "ju", "nk", framed("", rtp(1)), framed("", rtp(2)), framed("", rtp(3))).Flush(0)
		trackertest.Equal(t, fmt.Sprint("distrust ", distrust), append([]string{"-1 " + rtp(0)}, want...), r.messages)
	}
}

func TestExpectedPacketsShowTheirFraming(t *testing.T) {
	three := []string{"-1 " + rtp(1), "-1 " + rtp(2), "-1 " + rtp(3)}
	for name, tc := range map[string]struct{ chunks, want []string }{
		"RFC 4571":              {[]string{framed("", rtp(1))}, three[:1]},
		"as in RTSP":            {[]string{framed("$\x02", rtp(1))}, []string{"2 " + rtp(1)}},
		"behind an endpoint ID": {[]string{"abc", framed("", rtp(1)), framed("", rtp(2)), framed("", rtp(3))}, three},
	} {
		r := newReader(nil)
		r.ExpectPackets()
		r.send(tc.chunks...).Flush(0)
		trackertest.Equal(t, name, tc.want, r.messages)
	}
}

func TestTURNIsEnteredAtASegment(t *testing.T) {
	first, second := string(craft.ChannelData([]byte(rtp(1)+"x"))), string(craft.ChannelData([]byte(rtp(2))))
	r := newReader(nil).send(first[9:], first+second[:5], second[5:])
	r.Flush(0)
	trackertest.Equal(t, "ChannelData", []string{"-1 " + first, "-1 " + second}, r.messages)
	trackertest.Equal(t, "what is read of the first", framing.Span{From: 31, To: 47}, r.extents[0].Header)
}

func TestRewind(t *testing.T) {
	r := newReader(nil).send(ok)
	trackertest.Equal(t, "to its own start", 0, len(r.Rewind(0)))
	want := []reassembly.Chunk{{Data: []byte(ok), At: packet.Mark{Frame: 1}}}
	trackertest.Equal(t, "to before it", want, r.Rewind(-1))

	r = newReader(nil)
	r.hints.StartKnown = true
	trackertest.Equal(t, "with a known start", 0, len(r.send(ok).Rewind(-1)))
	trackertest.Equal(t, "after packets", 0, len(newReader(nil).send(framed("", stun)).Rewind(-1)))
	trackertest.Equal(t, "after a gap", 0, len(newReader(nil).send("a").lose(1).send(ok).Rewind(-1)))
}

func TestTLSIsRecognisedWithoutAllocating(t *testing.T) {
	r := newReader(nil)
	record := reassembly.Chunk{Data: []byte(tlsRecord)}
	allocations := testing.AllocsPerRun(1, func() {
		r.Resume()
		r.Bytes(0, record)
	})
	trackertest.Equal(t, "allocations, reports, ignoring", []any{0.0, 2, true}, []any{allocations, r.encrypted, r.Ignoring()})
}

func TestExtents(t *testing.T) {
	span := func(from, to int64) framing.Span { return framing.Span{From: from, To: to} }
	padded := "\xb1" + rtp(1)[1:] // with a CSRC and an extension too
	r := newReader(nil).send(rtspReply+"hi", framed("$\x00", padded)[:7], framed("$\x00", padded)[7:], framed("$\x00", stun))
	r.send(framed("$\x00", rtp(2))[:9])
	pending, _ := r.PendingExtent(r.offset)
	trackertest.Equal(t, "extents", []framing.Extent{
		{Unit: span(0, 40), Header: span(0, 38)},
		{Unit: span(40, 76), Header: span(40, 64), Trailer: span(75, 76)},
		{Unit: span(76, 100), Header: span(76, 100)},
		{Unit: span(100, 136), Header: span(100, 116)},
	}, append(r.extents, pending))
}

func FuzzExtentsLieInTheStream(f *testing.F) {
	for i, s := range streams {
		f.Add(s.bytes+s.bytes, uint64(i))
	}
	f.Fuzz(func(t *testing.T, text string, seed uint64) {
		rng := rand.New(rand.NewPCG(seed, 0))
		r := newReader(map[limits.Limit]int64{limits.SIPMessage: 100})
		r.hints.KeepDetecting = seed%2 == 0
		for text != "" {
			size := min(len(text), 1+rng.IntN(60))
			if rng.IntN(8) == 0 {
				r.lose(int64(size))
			} else {
				r.send(text[:size])
			}
			text = text[size:]
		}
		for _, e := range r.extents {
			if e.Unit.From < 0 || e.Header.From != e.Unit.From || e.Header.To > min(e.Unit.To, r.offset) {
				t.Errorf("%+v is no part of %d bytes", e, r.offset)
			}
		}
	})
}
