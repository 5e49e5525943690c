package analysis

import (
	"math"
	"net/netip"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/core"
)

// filter chooses packets.
type filter struct {
	hosts        []netip.Prefix
	ports        []PortRange
	since, until int64
}

// newFilter needs the first packet's time. It returns nil if every packet is wanted.
func newFilter(o *Options, first int64) *filter {
	if len(o.Hosts)+len(o.Ports) == 0 && o.Since == nil && o.Until == nil {
		return nil
	}
	return &filter{o.Hosts, o.Ports, o.Since.nanos(first, math.MinInt64), o.Until.nanos(first, math.MaxInt64)}
}

func (i *Instant) nanos(first, unset int64) int64 {
	switch {
	case i == nil:
		return unset
	case i.Time.IsZero():
		return first + int64(i.Offset)
	}
	return i.Time.UnixNano()
}

func (f *filter) timed() bool { return f.since != math.MinInt64 || f.until != math.MaxInt64 }

func (f *filter) inTime(at int64) bool { return f.since <= at && at <= f.until }

// wants lets every fragment pass, since only the whole datagram shows its ports and any tunnel.
func (f *filter) wants(it *core.Item) bool {
	if it.Class == core.Fragment {
		return true
	}
	host := func(p netip.Prefix) bool { return p.Contains(it.Src.IP()) || p.Contains(it.Dst.IP()) }
	port := func(r PortRange) bool {
		return it.Class != core.Undecoded && (r.First <= it.SrcPort && it.SrcPort <= r.Last || r.First <= it.DstPort && it.DstPort <= r.Last)
	}
	return (len(f.hosts) == 0 || slices.ContainsFunc(f.hosts, host)) && (len(f.ports) == 0 || slices.ContainsFunc(f.ports, port))
}
