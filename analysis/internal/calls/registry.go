package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/dissect"
)

const (
	// maxSharing is how many lines, or connections, on one address are told apart. It bounds the search for each new
	// connection. Older lines are found by their other end.
	maxSharing = 1024
	// maxSearched is how many of the latest lines on an address, or with a ufrag, are searched for a new flow.
	// A flow begins soon after its SDP, and a flood of new flows must not cost time by the number of calls.
	maxSearched = 128
	// recheckSharing is how many of those lines have their flows claimed again when another arrives.
	// With all of them, a server that gives every call one port would cost time by the square of its calls.
	recheckSharing = 8
	// minSweepInterval is how many connections are added between two sweeps, at least. It trades their cost against
	// the closed connections that stay in memory.
	minSweepInterval = 1024
)

// registry finds the media lines that name an address.
type registry struct {
	lines  map[dissect.Endpoint][]*Line
	ufrags map[string][]*Line
	// conns holds media connections by server, since a later call may reuse one.
	conns           map[dissect.Endpoint][]*connections.Conn
	connsSinceSweep int
	version         uint64
	// ports counts the keys of lines. Most packets that belong to no call fail here, and are spared hashing their addresses.
	ports portCounts
}

func newRegistry() registry {
	return registry{lines: map[dissect.Endpoint][]*Line{}, ufrags: map[string][]*Line{}, conns: map[dissect.Endpoint][]*connections.Conn{}}
}

// RegistryVersion changes whenever SDP names an address. A flow of no call need not be claimed again until then.
func (t *Tracker) RegistryVersion() uint64 { return t.registry.version }

// Expects reports whether a flow may be a call's: one names either of its ends, or it belongs to a TURN allocation.
func (t *Tracker) Expects(f *dissect.Flow) bool {
	return t.registry.names(f) || t.turn.allocationOf(f) != nil
}

func (r *registry) names(f *dissect.Flow) bool {
	return r.ports.has(f.DstPort) && r.lines[f.To()] != nil || r.ports.has(f.SrcPort) && r.lines[f.From()] != nil
}

// add files a line under an address. The flows of other lines there are claimed again, since they may be the new line's.
func (r *registry) add(l *Line, at dissect.Endpoint) {
	r.version++
	if slices.Contains(l.registered, at) {
		return
	}
	sharing := r.lines[at]
	if len(sharing) == 0 {
		r.ports.add(at.Port, 1)
	}
	for _, other := range sharing[max(0, len(sharing)-recheckSharing):] {
		other.markPathsStale()
	}
	r.lines[at] = appendSharing(sharing, l)
	l.registered = append(l.registered, at)
}

// latest returns the last maxSearched of some lines.
func latest(lines []*Line) []*Line { return lines[max(0, len(lines)-maxSearched):] }

// appendSharing appends to what shares an address, and drops the oldest beyond maxSharing.
func appendSharing[T any](sharing []T, newest T) []T {
	if len(sharing) == maxSharing {
		sharing = slices.Delete(sharing, 0, 1)
	}
	return append(sharing, newest)
}

func (r *registry) addUfrag(l *Line, ufrag string) {
	if ufrag != "" && !slices.Contains(l.ufrags, ufrag) {
		r.ufrags[ufrag] = appendSharing(r.ufrags[ufrag], l)
		l.ufrags = append(l.ufrags, ufrag)
	}
}

func (r *registry) remove(l *Line) {
	for _, ufrag := range l.ufrags {
		r.ufrags[ufrag] = slices.DeleteFunc(r.ufrags[ufrag], func(o *Line) bool { return o == l })
		if len(r.ufrags[ufrag]) == 0 {
			delete(r.ufrags, ufrag)
		}
	}
	for _, at := range l.registered {
		sharing, found := r.lines[at]
		if !found { // newer lines pushed this one out, and have ended
			continue
		}
		sharing = slices.DeleteFunc(sharing, func(o *Line) bool { return o == l })
		if len(sharing) > 0 {
			r.lines[at] = sharing
			continue
		}
		delete(r.lines, at)
		r.ports.add(at.Port, -1)
	}
}

func (r *registry) addConn(c *connections.Conn) {
	server := c.Flow.To()
	r.conns[server] = appendSharing(r.conns[server], c)
	r.connsSinceSweep++
	// The interval grows with the table, so that sweeping costs a constant time for each connection.
	if r.connsSinceSweep >= max(minSweepInterval, len(r.conns)/2) {
		r.sweepClosedConns()
	}
}

func (r *registry) sweepClosedConns() {
	r.connsSinceSweep = 0
	for server, conns := range r.conns {
		open := slices.DeleteFunc(conns, func(c *connections.Conn) bool { return !c.Open() })
		if len(open) == 0 {
			delete(r.conns, server)
		} else {
			r.conns[server] = open
		}
	}
}

const portsPerPage = 256

// portCounts is a count for each port. Its pages are made as they are needed, since all of them take 256 KiB.
type portCounts [1 << 16 / portsPerPage]*[portsPerPage]int32

func (c *portCounts) has(port uint16) bool {
	page := c[port/portsPerPage]
	return page != nil && page[port%portsPerPage] > 0
}

func (c *portCounts) add(port uint16, change int32) {
	if c[port/portsPerPage] == nil {
		c[port/portsPerPage] = new([portsPerPage]int32)
	}
	c[port/portsPerPage][port%portsPerPage] += change
}
