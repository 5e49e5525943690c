package packet

import (
	"math"
	"net/netip"
	"slices"
	"time"
)

// PortRange is the ports from First to Last.
type PortRange struct{ First, Last uint16 }

func (r PortRange) contains(port uint16) bool { return r.First <= port && port <= r.Last }

// Instant is a Time, or if that is zero an Offset from the first packet.
type Instant struct {
	Time   time.Time
	Offset time.Duration
}

func (i *Instant) resolve(firstPacket int64) int64 {
	if i.Time.IsZero() {
		return firstPacket + int64(i.Offset)
	}
	return i.Time.UnixNano()
}

// Filter is the user's choice of packets, by their innermost addresses. The zero value chooses all.
type Filter struct {
	Hosts        []netip.Prefix
	Ports        []PortRange
	Since, Until *Instant
}

// ChoosesAll reports whether the user gave no condition.
func (f *Filter) ChoosesAll() bool { return !f.HasAddresses() && f.Since == nil && f.Until == nil }

// HasAddresses reports whether any host or port was given.
func (f *Filter) HasAddresses() bool { return len(f.Hosts) > 0 || len(f.Ports) > 0 }

// Times returns the earliest and the latest time that is chosen, in a capture whose first packet has the time given.
func (f *Filter) Times(firstPacket int64) (since, until int64) {
	since, until = math.MinInt64, math.MaxInt64
	if f.Since != nil {
		since = f.Since.resolve(firstPacket)
	}
	if f.Until != nil {
		until = f.Until.resolve(firstPacket)
	}
	return since, until
}

// MatchesAddresses reports whether a record has one of the hosts and one of the ports.
// Every fragment does, since only the whole datagram shows its ports and any tunnel.
func (f *Filter) MatchesAddresses(r *Record) bool {
	return r.Class == Fragment || f.matchesHost(r) && f.matchesPort(r)
}

func (f *Filter) matchesHost(r *Record) bool {
	hasEitherEnd := func(hosts netip.Prefix) bool { return hosts.Contains(r.Src.IP()) || hosts.Contains(r.Dst.IP()) }
	return len(f.Hosts) == 0 || slices.ContainsFunc(f.Hosts, hasEitherEnd)
}

func (f *Filter) matchesPort(r *Record) bool {
	hasEitherEnd := func(ports PortRange) bool { return ports.contains(r.SrcPort) || ports.contains(r.DstPort) }
	return len(f.Ports) == 0 || r.Class != Undecoded && slices.ContainsFunc(f.Ports, hasEitherEnd)
}
