package analysis

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/pipeline"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

// How long a stream or session may be silent before it has ended, unless Options.Idle says otherwise.
const (
	DefaultIdle     = time.Hour
	DefaultLiveIdle = 2 * time.Minute
)

// Options changes an analysis. The zero value suits any capture.
type Options struct {
	// Hosts, Ports, Since and Until choose packets, by their innermost addresses.
	Hosts        []netip.Prefix
	Ports        []PortRange
	Since, Until *Instant
	// Call keeps only the calls with this text in their Call-ID, From or To, in any letter case, and their streams.
	Call string

	Decoding

	// What to keep beyond the figures: each reordered packet, each call's events,
	// the timelines and symbol maps, and which packets belong to each result.
	Packets, Ladders, Plots, Evidence bool
	// Messages keeps the ladders, and on each event the whole SIP message with its secrets masked.
	Messages bool

	// Extractor, if set, takes the files that deliveries carried; with Partial, the faulty ones too.
	Extractor result.Extractor `json:"-"`
	Partial   bool

	Idle time.Duration
	// Limits changes bounds by name. See [Limits].
	Limits map[string]int64
	// Live is set for a source that has no end in sight.
	Live *Live `json:"-"`
	// Workers is how many goroutines read and decode. The default is as many as pay on this machine.
	// No result depends on it.
	Workers int `json:"-"`
}

// PortRange is the ports from First to Last.
type PortRange struct{ First, Last uint16 }

// Instant is a Time, or if that is zero an Offset from the first packet.
type Instant struct {
	Time   time.Time
	Offset time.Duration
}

// Decoding overrides the recognition of UDP traffic to or from a port.
type Decoding struct {
	// DecodeAs names a port's protocol with one of [Kinds].
	DecodeAs map[uint16]string `json:"decode_as,omitempty"`
	// Counters says where a port's datagrams have their sequence number.
	Counters map[uint16]Counter `json:"counters,omitempty"`
}

// Counter is a sequence number of 1 to 8 bytes at an offset in the UDP payload.
type Counter struct {
	Offset       int  `json:"offset"`
	Width        int  `json:"width"`
	LittleEndian bool `json:"little_endian"`
}

// Kinds returns the values that [Decoding.DecodeAs] takes. "none" keeps a port from being read as anything.
func Kinds() []string {
	kinds := []string{packet.KindSIP, packet.KindALC, packet.KindNORM}
	for _, f := range probe.Formats() {
		kinds = append(kinds, f.Name)
	}
	kinds = append(kinds, dissect.TunnelNames()...)
	return append(kinds, packet.KindNone)
}

// Check returns what is wrong with the options, if anything. Every analysis calls it too.
func (o *Options) Check() error {
	for port, kind := range o.DecodeAs {
		if !slices.Contains(Kinds(), kind) {
			return fmt.Errorf("port %d cannot be decoded as %q; choose from %s", port, kind, strings.Join(Kinds(), ", "))
		}
	}
	for port, c := range o.Counters {
		if c.Offset < 0 || c.Offset > math.MaxUint16 || c.Width < 1 || c.Width > probe.MaxCounterWidth {
			return fmt.Errorf("the counter on port %d needs an offset up to 65535 and a width of 1 to 8 bytes", port)
		}
	}
	if o.Idle != 0 && o.Idle < time.Second {
		return fmt.Errorf("an idle time of %s is too short; give a second or more", o.Idle)
	}
	if o.Workers < 0 {
		return fmt.Errorf("%d workers cannot decode; give 1 or more, or 0 for the default", o.Workers)
	}
	_, err := limits.Parse(o.Limits)
	return err
}

// config checks the options, and returns them as the pipeline takes them.
func (o *Options) config() (pipeline.Config, error) {
	if err := o.Check(); err != nil {
		return pipeline.Config{}, err
	}
	values, err := limits.Parse(o.Limits)
	return pipeline.Config{
		Filter: o.filter(), Overrides: o.overrides(), Limits: values, Workers: o.Workers,
		Call: strings.ToLower(o.Call), Idle: int64(o.idle()),
		ListPackets: o.Packets, Ladders: o.Ladders, Messages: o.Messages, Plots: o.Plots, Evidence: o.Evidence,
		Deliveries: o.Call == "", Extractor: o.Extractor, Partial: o.Partial,
		Live: o.Live.callbacks(),
	}, err
}

func (o *Options) idle() time.Duration {
	switch {
	case o.Idle != 0:
		return o.Idle
	case o.Live != nil:
		return DefaultLiveIdle
	}
	return DefaultIdle
}

func (o *Options) filter() packet.Filter {
	f := packet.Filter{Hosts: o.Hosts, Since: (*packet.Instant)(o.Since), Until: (*packet.Instant)(o.Until)}
	for _, ports := range o.Ports {
		f.Ports = append(f.Ports, packet.PortRange(ports))
	}
	return f
}

// overrides lets a counter win where a port has a kind too.
func (d *Decoding) overrides() packet.Overrides {
	overrides := packet.Overrides{}
	for port, kind := range d.DecodeAs {
		overrides[port] = packet.OverrideAs(kind)
	}
	for port, c := range d.Counters {
		format := probe.Counter(c.Offset, c.Width, c.LittleEndian)
		overrides[port] = &packet.Override{Kind: format.Name, Format: format}
	}
	return overrides
}
