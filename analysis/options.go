package analysis

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/core"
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

	// Extractor, if set, takes the files that deliveries carried; with Partial, the faulty ones too.
	Extractor result.Extractor `json:"-"`
	Partial   bool

	Idle time.Duration
	// Limits changes bounds by name. See [Limits].
	Limits map[string]int64
	// Live is set for a source that has no end in sight.
	Live *Live `json:"-"`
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
	kinds := []string{"sip", "alc", "norm"}
	for _, f := range probe.Formats() {
		kinds = append(kinds, f.Name)
	}
	return append(append(kinds, dissect.TunnelNames()...), "none")
}

// Check returns what is wrong with the options, if anything. Every analysis calls it too.
func (o *Options) Check() error {
	for port, kind := range o.DecodeAs {
		if !slices.Contains(Kinds(), kind) {
			return fmt.Errorf("port %d cannot be decoded as %q; choose from %s", port, kind, strings.Join(Kinds(), ", "))
		}
	}
	for port, c := range o.Counters {
		if c.Offset < 0 || c.Offset > 65535 || c.Width < 1 || c.Width > 8 {
			return fmt.Errorf("the counter on port %d needs an offset up to 65535 and a width of 1 to 8 bytes", port)
		}
	}
	if o.Idle != 0 && o.Idle < time.Second {
		return fmt.Errorf("an idle time of %s is too short; give a second or more", o.Idle)
	}
	_, err := core.NewLimits(o.Limits)
	return err
}

func (o *Options) env(sink result.Sink) (*core.Env, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	env := &core.Env{
		Sink: sink, Idle: int64(DefaultIdle), Call: strings.ToLower(o.Call),
		Packets: o.Packets, Ladders: o.Ladders, Plots: o.Plots, Evidence: o.Evidence,
	}
	if o.Live != nil {
		env.Idle, env.Alert = int64(DefaultLiveIdle), o.Live.alert
	}
	if o.Idle != 0 {
		env.Idle = int64(o.Idle)
	}
	var err error
	env.Limits, err = core.NewLimits(o.Limits)
	return env, err
}
