package calls

import (
	"cmp"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/stun"
)

const (
	// allocationLifetime is how long an allocation lasts unless it is refreshed (RFC 8656 §2.2). An older one is no loss.
	allocationLifetime = 600 * timers.Second
	// The errors with which a TURN server asks for credentials, which the client then gives (RFC 8489 §9.2.5).
	unauthenticated, staleNonce = 401, 438
)

// Allocation is what a TURN client and its server agreed (RFC 8656 §6).
type Allocation struct {
	// Flow is from the client to the server.
	Flow dissect.Flow
	// Relayed is the address that the server gave, and Peer is the latest that the client named. Either may be zero.
	Relayed, Peer dissect.Endpoint
	// Granted is the response that gave the address. Bound is the first request for a channel, which was Channel.
	First, Granted, Bound packet.Mark
	Channel               uint16
	// Refused is the first error that is no challenge.
	Refused       packet.Mark
	RefusedMethod stun.Method
	ErrorCode     int

	lastTime int64
	framed   [2]*Path // in TCP: from the client, and from the server
}

// turnTables is what is known of TURN, whether or not a call uses it.
type turnTables struct {
	allocations lru.Table[dissect.Flow, Allocation]
	// serverPorts counts the allocations by port. Nearly all packets fail there, and are spared hashing their flows.
	serverPorts portCounts
	// unexplained holds, for a host, the latest flow with RTP in TURN that belongs to no call.
	unexplained lru.Table[dissect.Addr, unexplainedFlow]
}

type unexplainedFlow struct {
	flow  dissect.Flow
	first packet.Mark
}

// allocationOf returns the allocation that a flow belongs to in either direction, or nil.
func (t *turnTables) allocationOf(f *dissect.Flow) *Allocation {
	if t.allocations.Len() == 0 {
		return nil
	}
	var entry *lru.Entry[dissect.Flow, Allocation]
	if t.serverPorts.has(f.DstPort) {
		entry = t.allocations.Get(*f)
	}
	if entry == nil && t.serverPorts.has(f.SrcPort) {
		entry = t.allocations.Get(f.Reverse())
	}
	if entry == nil {
		return nil
	}
	return &entry.Value
}

// relayedFlow returns what a flow of the allocation becomes beyond the server.
func (a *Allocation) relayedFlow(f *dissect.Flow) dissect.Flow {
	out := dissect.Flow{Src: a.Relayed.Addr, SrcPort: a.Relayed.Port, Dst: a.Peer.Addr, DstPort: a.Peer.Port, Protocol: dissect.UDP}
	if *f == a.Flow {
		return out
	}
	return out.Reverse()
}

func (t *Tracker) addTURNMessage(r *packet.Record, m *stun.Message) {
	if m.Method < stun.Allocate || m.Method > stun.ChannelBind {
		return
	}
	at := packet.At(&r.Packet)
	a := t.turn.allocationOf(&r.Flow)
	if a == nil {
		toServer := r.Flow
		if m.Class != stun.Request && m.Method != stun.Send {
			toServer = toServer.Reverse()
		}
		a = t.addAllocation(at, toServer)
	}
	hadRelayed, hadPeer := a.Relayed, a.Peer.Port != 0
	a.add(at, m)
	if a.Relayed != hadRelayed || !hadPeer && a.Peer.Port != 0 {
		t.registry.version++ // a flow of no call may have one now
	}
}

func (t *Tracker) addAllocation(at packet.Mark, toServer dissect.Flow) *Allocation {
	table := &t.turn.allocations
	if int64(table.Len()) >= t.config.Limits.Max(limits.Allocations) {
		oldest := table.Oldest()
		if at.Time-oldest.Value.lastTime < allocationLifetime {
			t.config.Limits.Hit(limits.Allocations)
		}
		t.turn.serverPorts.add(oldest.Key.DstPort, -1)
		table.Remove(oldest)
	}
	a := &table.Add(toServer).Value
	a.Flow, a.First = toServer, at
	t.turn.serverPorts.add(toServer.DstPort, 1)
	return a
}

func (a *Allocation) add(at packet.Mark, m *stun.Message) {
	a.lastTime = at.Time
	if m.Method == stun.Allocate && m.Class == stun.Request && a.Granted.IsSet() { // the client has used its port again
		*a = Allocation{Flow: a.Flow, First: at, lastTime: at.Time}
	}
	if m.Relayed.IsValid() {
		a.Relayed, a.Granted = endpoint(m.Relayed.Addr(), m.Relayed.Port()), at
	}
	// A permission is for a whole host, so its port means nothing (RFC 8656 §10.1).
	if m.Peer.IsValid() && m.Method != stun.CreatePermission {
		a.Peer = endpoint(m.Peer.Addr(), m.Peer.Port())
	}
	if m.Channel != 0 {
		a.Bound, a.Channel = cmp.Or(a.Bound, at), cmp.Or(a.Channel, m.Channel)
	}
	isChallenge := m.ErrorCode == unauthenticated || m.ErrorCode == staleNonce
	if m.Class == stun.Failure && !isChallenge && !a.Refused.IsSet() {
		a.Refused, a.RefusedMethod, a.ErrorCode = at, m.Method, m.ErrorCode
	}
}

// NoteUnexplainedTURN takes a flow that has begun to carry RTP in TURN for no call. Its allocation may not have been captured.
func (t *Tracker) NoteUnexplainedTURN(first packet.Mark, f *dissect.Flow) {
	table := &t.turn.unexplained
	for _, host := range [...]dissect.Addr{f.Src, f.Dst} {
		entry := table.Get(host)
		if entry == nil {
			if int64(table.Len()) >= t.config.Limits.Max(limits.Allocations) {
				table.Remove(table.Oldest())
			}
			entry = table.Add(host)
		}
		entry.Value = unexplainedFlow{*f, first}
	}
}

// MayBeRelayedUnseen reports whether a host in the line's SDP has carried RTP in TURN that could be given to no call.
func (l *Line) MayBeRelayedUnseen() bool { return l.unexplainedFlow() != nil }

// unexplainedFlow returns such a flow, or nil.
func (l *Line) unexplainedFlow() *unexplainedFlow {
	c := l.Leg.Call
	for _, p := range Parties {
		s := l.LatestSection(p)
		if s == nil {
			continue
		}
		hosts := []dissect.Addr{s.Source}
		for _, address := range s.addresses {
			hosts = append(hosts, address.Addr)
		}
		for _, host := range hosts {
			entry := c.tracker.turn.unexplained.Peek(host)
			if entry != nil && (c.MissedStart || entry.Value.first.Time >= c.First.Time) {
				return &entry.Value
			}
		}
	}
	return nil
}

// unexplainedPackets returns those that keep a call's silence from counting, so that an extract has them too.
func (c *Call) unexplainedPackets() (packets []result.Packets) {
	for l := range c.Lines {
		if u := l.unexplainedFlow(); u != nil {
			packets = append(packets, result.Packets{Flow: u.flow, First: u.first.Frame, Last: max(u.first.Frame, c.Last.Frame)})
		}
	}
	return packets
}
