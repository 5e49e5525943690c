package packet

import (
	"bytes"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
	"github.com/seqtap/seqtap/dissect/rmt"
	"github.com/seqtap/seqtap/dissect/sip"
)

const (
	// dnsPort is never searched for sequence numbers, since a query's random id can look like any header.
	dnsPort = 53
	// maxKeepAlive is the size of the double CRLF of RFC 5626 §3.5.1, the longest that devices send.
	maxKeepAlive = 4
)

// Decoder makes Records. It is not safe for concurrent use: each worker has its own.
type Decoder struct {
	overrides Overrides
	headers   dissect.Decoder
	samples   probe.Reader
}

// NewDecoder returns a decoder that obeys the overrides, which may be nil.
func NewDecoder(o Overrides) *Decoder {
	return &Decoder{overrides: o, headers: dissect.Decoder{Tunnels: o.kinds()}}
}

// Decode fills r from a frame.
func (d *Decoder) Decode(f *capture.Frame, r *Record) {
	d.headers.Decode(f, &r.Packet)
	d.classify(r)
}

// DecodeAll is Decode for as many records as there are frames.
func (d *Decoder) DecodeAll(frames []capture.Frame, records []Record) {
	records = records[:len(frames)]
	for i := range frames {
		r := &records[i]
		d.headers.Decode(&frames[i], &r.Packet)
		d.classify(r)
	}
}

// DecodeReassembled decodes the datagram that reassembly has put in r in place of its last fragment.
func (d *Decoder) DecodeReassembled(r *Record) {
	d.headers.Reassembled(&r.Packet)
	d.classify(r)
}

// DecodeFramed fills r from a packet that was framed in a TCP connection, and reports whether it is RTP.
func (d *Decoder) DecodeFramed(p *dissect.Packet, r *Record) bool {
	r.Packet = *p
	r.Class = Numbered
	return d.samples.ReadAs(probe.RTP, datagramOf(p), &r.Sample)
}

func (d *Decoder) classify(r *Record) {
	r.FlowHash = Hash(&r.Flow)
	r.MayBeRMT = false
	if r.Skip != 0 || r.Flags&dissect.Fragment != 0 || r.Protocol != dissect.UDP {
		r.Class = classOtherThanUDP(&r.Packet)
		return
	}
	r.MayBeRMT = rmt.Begins(r.Payload)
	switch {
	case len(d.overrides) > 0 && d.classifyAsOverridden(r):
	case !probe.BeginsRTP(r.Payload) && sip.Begins(r.Payload):
		r.Class = SIP
	case r.SrcPort == dnsPort || r.DstPort == dnsPort:
		r.Class = Datagram
	case d.samples.Read(probe.Datagram{Bytes: r.Payload, Length: int(r.Length), Time: r.Time}, &r.Sample):
		r.Class = Numbered
	case isKeepAlive(&r.Packet):
		r.Class = KeepAlive
	default:
		r.Class = Datagram
	}
}

func (d *Decoder) classifyAsOverridden(r *Record) bool {
	o := d.overrides.Of(&r.Flow)
	if o != nil {
		r.Class = d.classifyAs(o, r)
	}
	return o != nil
}

func classOtherThanUDP(p *dissect.Packet) Class {
	switch {
	case p.Skip != 0:
		return Undecoded
	case p.Flags&dissect.Fragment != 0:
		return Fragment
	case p.Protocol == dissect.TCP:
		return TCP
	}
	return SCTP
}

func (d *Decoder) classifyAs(override *Override, r *Record) Class {
	if override.Kind == KindSIP {
		return SIP
	}
	if override.Format == nil || !d.samples.ReadAs(override.Format, datagramOf(&r.Packet), &r.Sample) {
		return Datagram
	}
	r.Sample.Forced = true
	return Numbered
}

func datagramOf(p *dissect.Packet) probe.Datagram {
	return probe.Datagram{Bytes: p.Payload, Length: int(p.Length), Time: p.Time}
}

func isKeepAlive(p *dissect.Packet) bool {
	return p.Whole() && len(p.Payload) <= maxKeepAlive && len(bytes.Trim(p.Payload, "\r\n\x00 ")) == 0
}
