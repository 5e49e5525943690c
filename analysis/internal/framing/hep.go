package framing

import (
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// hepProtocol is HEP version 3, in which probes mirror SIP to a collector.
var hepProtocol = protocol{beginsStream: dissect.IsHEP, read: readHEP, signalling: true}

func readHEP(f *Framer, in input) int {
	b := in.bytes
	if len(b) < dissect.HEPHeaderSize {
		return 0
	}
	if !dissect.IsHEP(b) || dissect.HEPSize(b) < dissect.HEPHeaderSize {
		f.protocol = &ignored
		return len(b)
	}
	size := dissect.HEPSize(b)
	if size > len(b) {
		return f.awaitSize(size)
	}
	var mirrored dissect.Packet
	if skip := dissect.DecodeHEP(b[:size], &mirrored); skip == 0 && sip.Begins(mirrored.Payload) {
		f.emit(in, Message{Kind: MirroredSIP, Data: mirrored.Payload, Length: int(mirrored.Length), Origin: mirrored.Flow})
	}
	return size
}
