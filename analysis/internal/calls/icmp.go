package calls

import (
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
)

const (
	// maxErrorBreak is how far apart two errors may be and still be one run. Hosts limit them to about one a second,
	// and a router that finds no neighbour sends them every three.
	maxErrorBreak = 4 * timers.Second
	// maxErrorRuns bounds a path's memory. Beyond it the latest run takes the place of the one before.
	maxErrorRuns = 8
	// maxErrorDelay is how long after a packet the error that quotes it may come.
	maxErrorDelay = maxErrorBreak
)

// ErrorRun is ICMP errors that followed each other closely. The ICMPError is the first of them.
type ErrorRun struct {
	dissect.ICMPError
	Traffic
	// OnMedia says that each came while media flowed, and not only RTCP or ICE checks.
	OnMedia bool
}

func (p *Path) recordError(r *packet.Record) {
	s, e := p.setup(), r.ICMPError()
	media := &p.RTP
	if p.RTP.Packets == 0 && p.HasMedia() {
		media = &p.Other
	}
	onMedia := media.Packets > 0 && r.Time-media.Last.Time <= maxErrorDelay
	if n := len(s.Errors); n > 0 {
		run := &s.Errors[n-1]
		if r.Time-run.Last.Time <= maxErrorBreak && run.Unreachable() == e.Unreachable() && run.OnMedia == onMedia {
			run.add(packet.At(&r.Packet))
			return
		}
	}
	s.Errors = append(s.Errors[:min(len(s.Errors), maxErrorRuns-1)], ErrorRun{ICMPError: e, OnMedia: onMedia})
	s.Errors[len(s.Errors)-1].add(packet.At(&r.Packet))
}
