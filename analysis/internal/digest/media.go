package digest

import (
	"bytes"
	"regexp"
	"slices"
	"sync"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// maxRemembered bounds what the filter knows of flows and datagrams from earlier blocks.
const maxRemembered = 1 << 16

// payload is a packet's bytes, with zeros for those that are withheld. bytes may stop short of size.
type payload struct {
	size  int
	bytes []byte
}

// laterFragment waits for the end of the block, by when its datagram's first may have come.
type laterFragment struct {
	key  reassembly.Key
	at   int
	last bool
}

// mediaFilter decides which bytes of a block's packets the analysis will need, and withholds the rest.
type mediaFilter struct {
	reassembled func(*packet.Record)
	payloads    []payload
	size        int
	signalling  map[reassembly.Key]bool
	later       []laterFragment
	directions  map[dissect.Flow]*direction
	touched     []*direction
}

func (m *mediaFilter) add(it *packet.Record) {
	p := payload{size: len(it.Payload)}
	if it.Class != packet.TCP || m.segment(it) {
		p.bytes = bytes.Clone(it.Payload)
	}
	switch {
	case it.Class == packet.SCTP:
		withholdChunks(&it.Flow, p.bytes)
	case it.Class != packet.Fragment:
	case it.Seq == 0:
		p.bytes = p.bytes[:m.firstFragment(it)]
	default:
		m.later = append(m.later, laterFragment{reassembly.KeyOf(&it.Packet), len(m.payloads), it.Flags&dissect.MoreFragments == 0})
	}
	m.payloads, m.size = append(m.payloads, p), m.size+len(p.bytes)
}

// take ends the block.
func (m *mediaFilter) take() []payload {
	for _, f := range m.later {
		b := m.payloads[f.at].bytes
		if signalling, known := m.signalling[f.key]; !signalling && (known || !isMessagePart(b)) {
			if f.last { // RTP's padding count
				b = b[:max(0, len(b)-1)]
			}
			clear(b)
		}
	}
	for _, d := range m.touched {
		d.withhold(m.payloads)
	}
	if len(m.signalling) > maxRemembered {
		clear(m.signalling)
	}
	if len(m.directions) > maxRemembered {
		clear(m.directions)
	}
	all := m.payloads
	m.payloads, m.size, m.later, m.touched = m.payloads[:0], 0, m.later[:0], m.touched[:0]
	return all
}

// firstFragment returns how many bytes are needed: all of signalling, and of the rest the fewest that decode alike.
func (m *mediaFilter) firstFragment(fragment *packet.Record) int {
	decode := func(b []byte) (it packet.Record) {
		it.Packet = fragment.Packet
		it.Payload, it.Length = b, 1<<16
		m.reassembled(&it)
		return it
	}
	b := fragment.Payload
	want := decode(b)
	signalling := want.Class == packet.SIP || hasPayload(want.Class) && (connections.IsSIPPort(&want.Flow) && !connections.IsTLS(want.Payload) || sip.Find(want.Payload) >= 0 || isMessagePart(want.Payload))
	if m.signalling == nil {
		m.signalling = map[reassembly.Key]bool{}
	}
	if m.signalling[reassembly.KeyOf(&fragment.Packet)] = signalling; signalling {
		return len(b)
	}
	// The first bytes of a fragment inside a tunnel's fragment are headers too, but cannot be judged alone.
	if want.Class == packet.Fragment && want.Seq == 0 {
		return min(len(b), cap(b)-cap(want.Payload)+8+16)
	}
	short := make([]byte, len(b))
	for n := 0; n < len(b); n += 4 {
		got := decode(short)
		if got.Class == want.Class && got.Flow == want.Flow && got.Sample == want.Sample && got.Skip == want.Skip && got.Length == want.Length &&
			got.Seq == want.Seq && got.Ack == want.Ack && got.Flags == want.Flags && got.ID == want.ID {
			return n
		}
		copy(short[n:], b[n:min(len(b), n+4)])
	}
	return len(b)
}

func withholdChunks(f *dissect.Flow, b []byte) {
	for c := range dissect.DataChunks(b) {
		if !sip.Begins(c.Data) && (c.First && c.Last || !connections.IsSIPPort(f) && !isMessagePart(c.Data)) {
			clear(c.Data)
		}
	}
}

// messageLine matches a line of SDP, or a header that HTTP and MSRP do not have.
var messageLine = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\n([a-z]=[ -~]|(?i:via|from|to|call-id|cseq|contact|route|record-route|max-forwards|supported|[vfilt]|p-[a-z-]+) ?:)`)
})

// isMessagePart reports whether bytes whose beginning is in another file are likely the rest of a SIP message.
// A multipart body may hold some binary.
func isMessagePart(b []byte) bool {
	if len(b) < 128 && bytes.HasSuffix(b, []byte("\n")) {
		return !slices.ContainsFunc(b, notText)
	}
	binary := 0
	for _, c := range b {
		if notText(c) {
			binary++
		}
	}
	return binary <= len(b)/4 && messageLine().Match(b)
}

func notText(c byte) bool {
	return c == 0x7f || c >= 0xf8 || c < ' ' && c != '\r' && c != '\n' && c != '\t'
}
