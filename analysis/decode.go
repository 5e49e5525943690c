package analysis

import (
	"bytes"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
	"github.com/seqtap/seqtap/dissect/sip"
)

const dnsPort = 53

// decoder does the work on a packet that needs no state, so it can run ahead of the analyser.
type decoder struct {
	dissect.Decoder
	probe  probe.Reader
	forced map[uint16]forcing
}

// forcing is what the user said of a port.
type forcing struct {
	kind   string
	format *probe.Format
}

func newDecoder(o *Options) *decoder {
	d := &decoder{}
	if len(o.DecodeAs)+len(o.Counters) == 0 {
		return d
	}
	d.Tunnels, d.forced = map[uint16]string{}, map[uint16]forcing{}
	for port, kind := range o.DecodeAs {
		if d.Tunnels[port] = kind; slices.Contains(dissect.TunnelNames(), kind) {
			continue
		}
		f := forcing{kind: kind}
		if i := slices.IndexFunc(probe.Formats(), func(f *probe.Format) bool { return f.Name == kind }); i >= 0 {
			f.format = probe.Formats()[i]
		}
		d.forced[port] = f
	}
	for port, c := range o.Counters {
		d.Tunnels[port], d.forced[port] = "counter", forcing{"counter", probe.Counter(c.Offset, c.Width, c.LittleEndian)}
	}
	return d
}

// from returns a producer of the source's packets. One batch serves for all, and so stays in this core's cache.
func (d *decoder) from(src capture.Source) producer {
	b, it, plain := new(capture.Batch), new(core.Item), newShortcut(d)
	var rest []capture.Frame
	return func(c *chunk) error {
		if len(rest) == 0 {
			if err := src.Read(b); err != nil {
				return err
			}
			c.drops, rest = append(c.drops, b.Drops...), b.Frames
		}
		frames := rest[:min(len(rest), chunkPackets)]
		if rest = rest[len(frames):]; len(rest) == 0 {
			c.now = b.Now
		}
		for ; ; frames = frames[1:] {
			if frames = frames[plain.take(frames, c):]; len(frames) == 0 {
				return nil
			}
			d.Decode(&frames[0], &it.Packet)
			d.classify(it)
			c.add(it)
		}
	}
}

// reassembled turns an item that defrag has completed into its datagram.
func (d *decoder) reassembled(it *core.Item) {
	d.Reassembled(&it.Packet)
	d.classify(it)
}

func (d *decoder) forcing(f *dissect.Flow) forcing {
	if d.forced == nil {
		return forcing{}
	}
	if forced, ok := d.forced[f.DstPort]; ok {
		return forced
	}
	return d.forced[f.SrcPort]
}

func (d *decoder) classify(it *core.Item) {
	it.Multicast = false
	switch {
	case it.Skip != 0:
		it.Class = core.Undecoded
	case it.Flags&dissect.Fragment != 0:
		it.Class = core.Fragment
	case it.Protocol == dissect.UDP:
		it.Class, it.Multicast = d.datagram(&it.Packet, &it.Sample), len(it.Payload) > 0 && it.Payload[0]>>4 == 1
	case it.Protocol == dissect.TCP:
		it.Class = core.Segment
	default:
		it.Class = core.Chunks
	}
}

func (d *decoder) datagram(p *dissect.Packet, s *probe.Sample) core.Class {
	b := p.Payload
	datagram := probe.Datagram{Bytes: b, Length: int(p.Length), Time: p.Time}
	switch forced := d.forcing(&p.Flow); {
	case forced.format != nil && d.probe.ReadAs(forced.format, datagram, s):
		s.Forced = true
		return core.Sampled
	case forced.kind == "sip", forced.kind == "" && sip.Begins(b):
		return core.SIP
	case forced.kind != "", p.SrcPort == dnsPort, p.DstPort == dnsPort:
	case d.probe.Read(datagram, s):
		return core.Sampled
	case p.Whole() && len(b) <= 4 && len(bytes.Trim(b, "\r\n\x00 ")) == 0: // as SIP devices send to hold a NAT open
		return core.KeepAlive
	}
	return core.Datagram
}
