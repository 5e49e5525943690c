package pipeline

import (
	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/streams"
	"github.com/seqtap/seqtap/dissect"
)

// messageRouter passes on what TCP and SCTP carry: RTP to the streams, and all else to the calls.
type messageRouter struct {
	*calls.Tracker
	streams *streams.Tracker
	decoder *packet.Decoder
	record  packet.Record
}

// RTP implements connections.Handler.
func (m *messageRouter) RTP(now int64, p *dissect.Packet, conn *connections.Conn, channel int) {
	if isRTP := m.decoder.DecodeFramed(p, &m.record); isRTP {
		m.streams.AddFramed(now, &m.record, channel, m.PathOf(conn))
	}
}
