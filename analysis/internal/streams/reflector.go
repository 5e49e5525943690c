package streams

import (
	"cmp"
	"slices"
	"time"

	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

// reflectorWindow is how far the return path may displace a packet before the forward order is misjudged.
const reflectorWindow = 1024

type reflection struct {
	seq, echo      uint64
	sent, received int64 // by the reflector's clock
	time           int64
	size           int
	rank           uint64 // in the reflector's order, from 1; 0 until known
}

// reflector parts the two paths of a TWAMP or STAMP session. The reflector's own stamps give the order
// in which it heard the sender's numbers, which is also the order in which it answered.
type reflector struct {
	forward, back *reorder.Meter
	arrived       []*reflection
	unranked      []*reflection // in the reflector's order
	ranked        uint64
	stateful      bool // it numbers its packets itself
}

func newReflector() *reflector {
	return &reflector{forward: reorder.New(reorder.Config{Bits: 32, MaxHoles: reflectorWindow}), back: reorder.New(reorder.Config{})}
}

func (r *reflector) add(o *observation) {
	p := &reflection{seq: o.Seq, echo: uint64(o.EchoSeq), sent: o.Stamp, received: o.EchoStamp, time: o.time, size: int(o.Size)}
	r.stateful = r.stateful || p.seq != p.echo
	i, found := slices.BinarySearchFunc(r.unranked, p, func(a, b *reflection) int {
		return cmp.Or(cmp.Compare(a.sent, b.sent), cmp.Compare(a.received, b.received), cmp.Compare(a.seq, b.seq))
	})
	if found { // copied on the way back
		r.arrived = append(r.arrived, r.unranked[i])
	} else {
		r.arrived, r.unranked = append(r.arrived, p), slices.Insert(r.unranked, i, p)
	}
	for len(r.unranked) > reflectorWindow || len(r.arrived) > 4*reflectorWindow {
		r.release()
	}
}

func (r *reflector) release() {
	p := r.unranked[0]
	r.ranked++
	p.rank, r.unranked = r.ranked, r.unranked[1:]
	r.forward.Add(reorder.Packet{Seq: p.echo, Time: time.Duration(p.received), Size: p.size})
	for len(r.arrived) > 0 && r.arrived[0].rank != 0 {
		p, r.arrived = r.arrived[0], r.arrived[1:]
		r.back.Add(reorder.Packet{Seq: p.rank, Time: time.Duration(p.time), Size: p.size})
	}
}

// close takes the metrics of the reflector's own numbers. Only a stateful reflector shows on which path a packet was lost.
func (r *reflector) close(own *reorder.Result) *result.Paths {
	for len(r.unranked) > 0 {
		r.release()
	}
	forward, back := r.forward.Close(), r.back.Close()
	paths := &result.Paths{Forward: metrics(&forward, true, true), Return: metrics(&back, true, true)}
	paths.Forward.LossBursts = result.Distribution{}
	switch {
	case r.stateful:
		paths.Return = metrics(own, true, true)
		paths.Forward.Lost = new(max(0, forward.Lost-own.Lost))
	case forward.Lost > 0:
		paths.Forward.Lost, paths.Return.Lost = nil, nil
	}
	return paths
}
