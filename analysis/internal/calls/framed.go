package calls

import (
	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/packet"
)

// RecordFramed takes a packet that was framed in a connection. It returns the path of the packet's call, or nil.
func (t *Tracker) RecordFramed(now int64, r *packet.Record, c *connections.Conn) *Path {
	if r.Class == packet.STUN {
		t.STUN(r)
	}
	var path *Path
	if lines := linesOf(c); len(lines) > 0 {
		path = framedPath(lines, r, c)
	} else if a := t.turn.allocationOf(&r.Flow); a != nil {
		path = t.relayedPath(now, a, r)
	}
	if path != nil {
		path.Record(r)
	}
	return path
}

// framedPath returns the path of a packet's direction in a media connection. The latest call to take the connection has it.
func framedPath(lines []*Line, r *packet.Record, c *connections.Conn) *Path {
	side := connections.Client
	if r.Flow != c.Flow {
		side = connections.Server
	}
	last := lines[len(lines)-1]
	if path := last.connOf(c).paths[side]; path != nil {
		return path
	}
	path := &Path{Call: last.Leg.Call, Flow: r.Flow}
	for _, l := range lines {
		conn := l.connOf(c)
		conn.paths[side] = path
		l.attachPath(LinePath{Path: path, Receiver: conn.PartyAt(side).Other(), IsRTCP: conn.IsRTCP})
	}
	return path
}

// relayedPath returns the path of a packet's direction in a connection to a TURN server, or nil.
func (t *Tracker) relayedPath(now int64, a *Allocation, r *packet.Record) *Path {
	path := &a.framed[connections.Client]
	if r.Flow != a.Flow {
		path = &a.framed[connections.Server]
	}
	if *path == nil || (*path).Stale {
		*path = t.ClaimFlow(now, r, *path)
	}
	return *path
}
