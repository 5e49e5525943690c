package packet

import (
	"slices"

	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

// The kinds of an Override that are neither a tunnel nor a stream format.
const (
	KindSIP  = "sip"
	KindALC  = "alc"
	KindNORM = "norm"
	KindNone = "none"
)

// Override is what the user said that a UDP port carries.
type Override struct {
	Kind   string
	Format *probe.Format // nil unless the kind is a stream format
	tunnel bool
}

// Overrides holds an Override for each port that has one. It is only read once it is built.
type Overrides map[uint16]*Override

// OverrideAs returns the Override for a protocol, a tunnel or a stream format of this name.
func OverrideAs(kind string) *Override {
	o := &Override{Kind: kind, tunnel: slices.Contains(dissect.TunnelNames(), kind)}
	for _, format := range probe.Formats() {
		if format.Name == kind {
			o.Format = format
		}
	}
	return o
}

// Of returns the override for what a flow carries, or nil. The destination port goes first.
// A tunnel's port has none: the tunnel is open by now, and what is inside it is recognised as usual.
func (o Overrides) Of(f *dissect.Flow) *Override {
	for _, port := range [...]uint16{f.DstPort, f.SrcPort} {
		if override := o[port]; override != nil && !override.tunnel {
			return override
		}
	}
	return nil
}

// kinds returns the overrides as dissect takes them.
func (o Overrides) kinds() map[uint16]string {
	if len(o) == 0 {
		return nil
	}
	kinds := make(map[uint16]string, len(o))
	for port, override := range o {
		kinds[port] = override.Kind
	}
	return kinds
}
