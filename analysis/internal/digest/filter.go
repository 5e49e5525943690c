package digest

import (
	"bytes"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// maxRemembered bounds what the filters know of TCP flows and of datagrams from earlier blocks.
const maxRemembered = 1 << 16

// payload is a packet's bytes, with zeros for those that are withheld. bytes may stop short of size.
type payload struct {
	size  int
	bytes []byte
}

// mediaFilter decides which bytes of a block's packets the analysis will need, and withholds the rest.
// Where that depends on other packets, it keeps a copy of the whole and clears it at the end of the block.
type mediaFilter struct {
	payloads  []payload
	size      int // the sum of their bytes
	fragments fragmentFilter
	tcp       tcpFilter
}

func newMediaFilter(decodeReassembled func(*packet.Record)) *mediaFilter {
	return &mediaFilter{fragments: newFragmentFilter(decodeReassembled), tcp: newTCPFilter()}
}

// add takes a record of a class that has a payload.
func (m *mediaFilter) add(r *packet.Record) {
	var kept []byte
	switch r.Class {
	case packet.TCP:
		kept = m.tcp.add(&r.Packet)
	case packet.Fragment:
		kept = m.fragments.add(&r.Packet)
	case packet.SCTP:
		kept = withoutMediaChunks(&r.Packet)
	default:
		kept = bytes.Clone(r.Payload)
	}
	m.payloads = append(m.payloads, payload{size: len(r.Payload), bytes: kept})
	m.size += len(kept)
}

// endBlock returns the payloads, which are valid until the next add.
func (m *mediaFilter) endBlock() []payload {
	m.fragments.endBlock()
	m.tcp.endBlock()
	all := m.payloads
	m.payloads = m.payloads[:0]
	m.size = 0
	return all
}

// withoutMediaChunks returns a copy of an SCTP packet's payload, with zeros for the user data that is not SIP.
func withoutMediaChunks(p *dissect.Packet) []byte {
	kept := bytes.Clone(p.Payload)
	for c := range dissect.DataChunks(kept) {
		if sip.Begins(c.Data) {
			continue
		}
		isFragment := !c.First || !c.Last
		if isFragment && (connections.IsSIPPort(&p.Flow) || isMessagePart(c.Data)) {
			continue
		}
		clear(c.Data)
	}
	return kept
}
