package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
)

const (
	// maxSharing is how many calls on one address are told apart. Older ones are found by their other end.
	maxSharing = 1024
	// recheckSharing is how many of them have their flows looked at again when another call arrives.
	recheckSharing = 8
	maxCodecs      = 128
)

// registry finds the lines that name an address.
type registry struct {
	lines map[dissect.Endpoint][]*line
	// conns holds media connections by server, since a later call may reuse one.
	conns map[dissect.Endpoint][]*connections.Conn
	held  int // entries added to conns since it was swept
	epoch uint64
}

func newRegistry() registry {
	return registry{lines: map[dissect.Endpoint][]*line{}, conns: map[dissect.Endpoint][]*connections.Conn{}}
}

func (r *registry) add(l *line, s *side) {
	if len(s.Codecs) > 0 {
		l.codecs = slices.Concat(s.Codecs, l.codecs)
		l.codecs = l.codecs[:min(len(l.codecs), maxCodecs)]
	}
	for _, t := range s.targets {
		r.file(l, t.Endpoint)
	}
}

func (r *registry) file(l *line, at dissect.Endpoint) {
	r.epoch++
	if slices.Contains(l.registered, at) {
		return
	}
	sharing := r.lines[at]
	for _, other := range sharing[max(0, len(sharing)-recheckSharing):] {
		for _, u := range other.paths {
			u.Stale = true
		}
	}
	if len(sharing) == maxSharing {
		sharing = slices.Delete(sharing, 0, 1)
	}
	r.lines[at] = append(sharing, l)
	l.registered = append(l.registered, at)
}

func (r *registry) remove(l *line) {
	for _, at := range l.registered {
		if sharing := slices.DeleteFunc(r.lines[at], func(o *line) bool { return o == l }); len(sharing) > 0 {
			r.lines[at] = sharing
		} else {
			delete(r.lines, at)
		}
	}
	for _, u := range l.paths {
		u.Stale = true
	}
	for _, u := range l.conns {
		lines, _ := u.Use.([]*line)
		u.Use = slices.DeleteFunc(lines, func(o *line) bool { return o == l })
	}
	*l = line{call: l.call, codecs: l.codecs}
}

func (r *registry) addConn(c *connections.Conn) {
	conns := r.conns[c.Flow.To()]
	if len(conns) == maxSharing {
		conns = slices.Delete(conns, 0, 1)
	}
	r.conns[c.Flow.To()] = append(conns, c)
	if r.held++; r.held < max(1024, len(r.conns)/2) {
		return
	}
	r.held = 0
	for at, conns := range r.conns {
		if r.conns[at] = slices.DeleteFunc(conns, func(c *connections.Conn) bool { return !c.Open() }); len(r.conns[at]) == 0 {
			delete(r.conns, at)
		}
	}
}

// Epoch changes whenever SDP names an address.
func (t *Tracker) Epoch() uint64 { return t.registry.epoch }

// Expects reports whether any call names either end of a flow.
func (t *Tracker) Expects(f *dissect.Flow) bool {
	lines := t.registry.lines
	return len(lines) > 0 && (lines[f.To()] != nil || lines[f.From()] != nil)
}

// takesMedia reports whether a new flow or connection can still be the call's.
func (c *Call) takesMedia() bool {
	return !c.ended.IsSet() || c.tracker.now-c.ended.Time <= grace
}

// grace is how far media may be out of step with the signalling that justifies it.
const grace = 2 * timers.Second
