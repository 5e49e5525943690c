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
	switch {
	case r.Skip != 0:
		r.Class = Undecoded
	case r.Flags&dissect.Fragment != 0:
		r.Class = Fragment
	case r.Protocol == dissect.UDP:
		r.Class = d.classifyUDP(r)
		r.MayBeRMT = rmt.Begins(r.Payload)
	case r.Protocol == dissect.TCP:
		r.Class = TCP
	default:
		r.Class = SCTP
	}
}

func (d *Decoder) classifyUDP(r *Record) Class {
	if override := d.overrides.Of(&r.Flow); override != nil {
		return d.classifyAs(override, r)
	}
	switch {
	case sip.Begins(r.Payload):
		return SIP
	case r.SrcPort == dnsPort || r.DstPort == dnsPort:
		return Datagram
	case d.samples.Read(datagramOf(&r.Packet), &r.Sample):
		return Numbered
	case isKeepAlive(&r.Packet):
		return KeepAlive
	}
	return Datagram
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
