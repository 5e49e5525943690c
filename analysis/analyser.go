package analysis

import (
	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/internal/defrag"
	"github.com/seqtap/seqtap/analysis/internal/deliveries"
	"github.com/seqtap/seqtap/analysis/internal/streams"
	"github.com/seqtap/seqtap/analysis/internal/tcp"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

// analyser hands each packet to its tracker.
type analyser struct {
	env          *core.Env
	options      *Options
	filter       *filter
	decoder      *decoder // for what only reassembly shows
	fragments    *defrag.Table
	tcp          *tcp.Tracker
	sctp         *tcp.SCTP
	calls        *calls.Tracker
	streams      *streams.Tracker
	deliveries   *deliveries.Tracker
	sample       probe.Sample
	expanded     core.Item
	nextLook     int64 // of a live run
	noDeliveries bool
	input
}

func newAnalyser(o *Options, sink result.Sink) (*analyser, error) {
	env, err := o.env(sink)
	if err != nil {
		return nil, err
	}
	a := &analyser{env: env, options: o, decoder: newDecoder(o), fragments: defrag.New(env), calls: calls.New(env), noDeliveries: o.Call != ""}
	a.calls.OtherTraffic = a.sawOtherTraffic
	a.streams = streams.New(env, a.calls)
	a.tcp, a.sctp = tcp.New(env, connections{a.calls, a}), tcp.NewSCTP(env, connections{a.calls, a})
	objects := deliveries.Options{Extractor: o.Extractor, Partial: o.Partial}
	if o.Live != nil {
		objects.Settled = o.Live.Object
	}
	a.deliveries = deliveries.New(env, objects)
	return a, nil
}

func (a *analyser) consume(produce producer) (readErr, err error) { return pump(produce, a.chunk) }

func (a *analyser) chunk(c *chunk) error {
	if c.hole != nil {
		a.env.Holes = append(a.env.Holes, *c.hole)
	}
	for _, d := range c.drops {
		a.drop(d)
	}
	if c.packets() > 0 {
		if a.packets == 0 {
			a.first, a.last, a.filter = c.first, c.last, newFilter(a.options, c.start())
		}
		a.packets, a.first, a.last = a.packets+int64(c.packets()), min(a.first, c.first), max(a.last, c.last)
	}
	done := 0
	for i := range c.items {
		it := &c.items[i]
		a.briefs(c.briefs[done:it.after])
		if done = it.after; a.reach(core.At(&it.Packet)) {
			a.item(&it.Item)
		}
	}
	a.briefs(c.briefs[done:])
	if c.now > a.env.Now {
		a.advance(c.now)
	}
	if a.env.Live() {
		a.look()
	}
	return a.deliveries.Err()
}

// briefs lets the streams take all that they can along their lanes, and sends any other the way of an item.
func (a *analyser) briefs(briefs []core.Brief) {
	for len(briefs) > 0 {
		b, taken := &briefs[0], 0
		wanted := a.reach(b.Mark)
		if a.filter == nil || !a.filter.timed() {
			taken = a.streams.Briefs(briefs)
		}
		if wanted && taken == 0 {
			b.Expand(&a.expanded)
			a.item(&a.expanded)
			a.streams.Learn(b, &a.expanded.Flow)
		}
		briefs = briefs[max(taken, 1):]
	}
}

// reach moves on to a packet, and reports whether its time is wanted.
func (a *analyser) reach(at core.Mark) bool {
	if a.filter != nil && !a.filter.inTime(at.Time) {
		return false
	}
	a.env.Frame = at.Frame
	a.advance(at.Time)
	return true
}

func (a *analyser) advance(now int64) {
	if a.env.Now = now; a.env.Timers.Due(now) {
		a.env.Timers.Run(now)
	}
}

func (a *analyser) item(it *core.Item) {
	if a.filter != nil && !a.filter.wants(it) {
		return
	}
	p := &it.Packet
	switch it.Class {
	case core.Sampled, core.Datagram:
		a.otherTraffic = true
		switch {
		case it.Multicast && a.multicast(p):
		case it.Class == core.Sampled:
			a.streams.Datagram(p, &it.Sample)
		default:
			a.streams.Datagram(p, nil)
		}
	case core.SIP:
		a.calls.SIP(p, p.Frame)
	case core.Segment:
		a.tcp.Segment(p)
	case core.Chunks:
		a.otherTraffic = a.sctp.Packet(p) || a.otherTraffic
	case core.Fragment:
		if a.fragments.Add(p) {
			a.decoder.reassembled(it)
			a.item(it)
		}
	case core.Undecoded:
		a.skip(p)
	case core.KeepAlive:
	}
}

// multicast reports whether a datagram belongs to an ALC or NORM session.
func (a *analyser) multicast(p *dissect.Packet) bool {
	kind := a.decoder.forcing(&p.Flow).kind
	return !a.noDeliveries && (kind == "" || kind == "alc" || kind == "norm") && a.deliveries.Datagram(p, kind)
}

func (a *analyser) sawOtherTraffic() bool { return a.otherTraffic || a.tcp.SawOtherTraffic() }

// finish reports what is still open. Connections go first, since they may yet yield messages and packets.
func (a *analyser) finish(info capture.Info) error {
	a.tcp.Finish()
	a.restoreContext(info.Comment)
	a.fragments.Finish()
	a.streams.Finish()
	a.calls.Finish()
	a.deliveries.Finish()
	a.judgeInput(info)
	a.env.ReportLimits()
	return a.deliveries.Err()
}

// connections passes what TCP and SCTP carry to the calls and the streams.
type connections struct {
	*calls.Tracker
	*analyser
}

func (c connections) RTP(p *dissect.Packet, conn *tcp.Conn, channel int) {
	if c.decoder.probe.ReadAs(probe.RTP, probe.Datagram{Bytes: p.Payload, Length: int(p.Length)}, &c.sample) {
		c.streams.Framed(p, &c.sample, channel, c.PathOf(conn))
	}
}
