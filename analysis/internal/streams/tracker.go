// Package streams decides which flows are numbered streams, and measures them.
package streams

import (
	"cmp"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

const (
	cacheSize = 1 << 14
	// How long a stream may be silent once its call is over, and while the table is full.
	idleAfterCall = 2 * core.Second
	idleWhenFull  = 30 * core.Second
)

// flow is a direction that has a stream or belongs to a call. Other flows have no state.
type flow struct {
	key     dissect.Flow
	hot     *stream // of the latest packet
	path    *calls.Path
	format  *probe.Format // and id, of hot, so that a packet need not look there
	id      uint32
	epoch   uint64
	streams []*stream
	timer   core.Timer
}

// key tells streams apart.
type key struct {
	dissect.Flow
	format  *probe.Format
	id      uint32
	channel int32 // RTSP's, or -1
}

// Tracker follows all streams.
type Tracker struct {
	env   *core.Env
	calls *calls.Tracker
	// cache is in front of flows: a hit costs a few nanoseconds, a map look-up several times that.
	cache      [cacheSize]*flow
	lanes      *[lanePairs][2]lane
	fetched    int64 // never read: it keeps the compiler from dropping the loads of fetch
	flows      map[dissect.Flow]*flow
	streams    map[key]*stream
	candidates core.Table[key, candidate]
	observed   int // held by candidates
	started    int64
	holes      int64 // an upper bound on those remembered
	listed     int64
}

// New returns an empty tracker.
func New(env *core.Env, c *calls.Tracker) *Tracker {
	return &Tracker{env: env, calls: c, lanes: new([lanePairs][2]lane), flows: map[dissect.Flow]*flow{}, streams: map[key]*stream{}}
}

func (t *Tracker) find(k *dissect.Flow) *flow {
	slot := &t.cache[k.Hash()%cacheSize]
	if f := *slot; f != nil && f.key.Equal(k) {
		return f
	}
	f := t.flows[*k]
	if f != nil {
		*slot = f
	}
	return f
}

func (t *Tracker) add(k *dissect.Flow) *flow {
	f := &flow{key: *k}
	f.timer.Fire = func() { t.wake(f) }
	t.flows[*k] = f
	t.schedule(f)
	return f
}

// Datagram takes a UDP packet, and its sample if it has one.
func (t *Tracker) Datagram(p *dissect.Packet, s *probe.Sample) {
	f := t.find(&p.Flow)
	switch {
	case f == nil && t.calls.Expects(&p.Flow):
		if path := t.calls.ClaimFlow(&p.Flow, nil); path != nil {
			f = t.add(&p.Flow)
			f.path = path
		}
	case f == nil:
	case f.path != nil && f.path.Stale, f.path == nil && f.epoch != t.calls.Epoch():
		f.epoch = t.calls.Epoch()
		t.assign(f, t.calls.ClaimFlow(&p.Flow, f.path))
	}
	if f != nil && f.path != nil {
		f.path.Record(p, s)
	}
	if s != nil && (f == nil || f.hot == nil || f.id != s.ID || f.format != s.Format || !f.hot.addNext(p, s)) {
		t.sample(f, p, s, -1, nil)
	}
}

// Framed takes RTP from a TCP connection. path is nil if the connection is no call's.
func (t *Tracker) Framed(p *dissect.Packet, s *probe.Sample, channel int, path *calls.Path) {
	f := t.find(&p.Flow)
	if f != nil && f.path != path {
		t.assign(f, path)
	}
	t.sample(f, p, s, int32(channel), path)
}

// assign gives a flow to a call. A new call on the same addresses starts new streams.
func (t *Tracker) assign(f *flow, path *calls.Path) {
	for _, s := range f.streams {
		s.leaveLane()
	}
	if f.path = path; path == nil {
		return
	}
	t.sweep(f, func(s *stream) bool { return path.Call.BeganAfter(s.first.Frame) })
	for _, s := range f.streams {
		s.own(path)
	}
}

func (t *Tracker) sample(f *flow, p *dissect.Packet, s *probe.Sample, channel int32, path *calls.Path) {
	o := observation{s, p.Time, p.Frame, p.ID, p.Vantage, p.Fragments, p.LateFragments}
	if f != nil && f.hot != nil && f.hot.key.id == s.ID && f.hot.key.format == s.Format && f.hot.key.channel == channel {
		f.hot.add(&o)
		return
	}
	k := key{p.Flow, s.Format, s.ID, channel}
	if f != nil {
		if path = f.path; t.streams[k] != nil {
			f.hot, f.format, f.id = t.streams[k], k.format, k.id
			f.hot.add(&o)
			return
		}
	}
	seen := t.consider(k, &o, path != nil && s.Format == probe.RTP)
	if seen == nil || t.env.Full(core.MaxStreams, len(t.streams)) {
		return
	}
	if f == nil {
		f = t.add(&p.Flow)
		f.path = path
	}
	t.started++
	f.hot, f.format, f.id = newStream(t, k, t.started, path), k.format, k.id
	f.streams, t.streams[k] = append(f.streams, f.hot), f.hot
	for i := range seen {
		seen[i].Sample = &seen[i].sample
		f.hot.add(&seen[i].observation)
	}
}

func (t *Tracker) schedule(f *flow) {
	period := 5 * core.Second
	if t.env.Live() {
		period = core.Second
	}
	t.env.Timers.Set(&f.timer, t.env.Now+period)
}

func (t *Tracker) wake(f *flow) {
	idle := t.env.Idle
	if int64(len(t.streams)) >= t.env.Max(core.MaxStreams) {
		idle = min(idle, idleWhenFull)
	}
	t.sweep(f, func(s *stream) bool {
		silent := t.env.Now - s.last.Time
		if s.path != nil && s.path.Call.Over() {
			return silent >= idleAfterCall
		}
		if t.env.Live() && s.chosen() {
			s.alert()
		}
		return silent >= idle && (s.path == nil || idle < t.env.Idle) // a call's stream outlasts any hold
	})
	if len(f.streams) > 0 || f.path != nil && !f.path.Call.Over() {
		t.schedule(f)
		return
	}
	delete(t.flows, f.key)
	if slot := &t.cache[f.key.Hash()%cacheSize]; *slot == f {
		*slot = nil
	}
}

// sweep reports and removes the flow's streams that have ended.
func (t *Tracker) sweep(f *flow, ended func(*stream) bool) {
	f.streams = slices.DeleteFunc(f.streams, func(s *stream) bool {
		if !ended(s) {
			return false
		}
		t.end(s)
		f.hot = nil
		return true
	})
}

func (t *Tracker) end(s *stream) {
	s.leaveLane()
	delete(t.streams, s.key)
	s.finish()
}

// sorted returns the streams in the order in which they were recognised.
func (t *Tracker) sorted() []*stream {
	all := make([]*stream, 0, len(t.streams))
	for _, s := range t.streams {
		all = append(all, s)
	}
	slices.SortFunc(all, func(a, b *stream) int { return cmp.Compare(a.number, b.number) })
	return all
}

// countHole keeps the holes of all streams within their limit, by trimming the streams that have most.
func (t *Tracker) countHole() {
	limit := t.env.Max(core.MaxHoles)
	if t.holes++; t.holes <= limit+int64(len(t.streams)) {
		return
	}
	total := func() (n int64) {
		for _, s := range t.streams {
			n += int64(s.meter.Holes())
		}
		return n
	}
	if t.holes = total(); t.holes <= limit/2 {
		return
	}
	for _, s := range t.streams {
		if keep := max(1, int(limit)/2/len(t.streams)); s.meter.Holes() > keep {
			s.meter.Forget(keep)
		}
	}
	t.holes = total()
}

// DoubtLoss is for drops that are counted only afterwards. They put in doubt all loss of the streams that ran since then.
func (t *Tracker) DoubtLoss(since int64) {
	for _, s := range t.streams {
		if s.last.Time > since {
			s.lostInDrops = s.meter.Counts().Lost
		}
	}
}

// Open returns the streams that have not ended, with the most reordered first.
func (t *Tracker) Open(most int) (worst []*result.Stream, total result.Totals) {
	all := t.sorted()
	for _, s := range all {
		s.enterRun()
		c := s.meter.Counts()
		total.Streams++
		total.Add(result.Counts{Packets: c.Packets, Received: c.Received, Duplicates: c.Duplicates, Lost: c.Lost, Reordered: c.Reordered})
	}
	badness := func(s *stream) float64 {
		c := s.meter.Counts()
		return float64(c.Reordered+c.Lost) / float64(c.Received+c.Lost+1)
	}
	slices.SortStableFunc(all, func(a, b *stream) int { return cmp.Compare(badness(b), badness(a)) })
	for _, s := range all[:min(most, len(all))] {
		r := s.meter.Result()
		worst = append(worst, s.result(&r))
	}
	return worst, total
}

// Finish reports all streams.
func (t *Tracker) Finish() {
	for _, s := range t.sorted() {
		t.end(s)
	}
}
