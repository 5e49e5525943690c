package dissect

import (
	"encoding/binary"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// radiotap reads only the length and the flags. gopacket's layer indexes past the end of a short header.
func (d *Decoder) radiotap(b []byte) Skip {
	if len(b) < 8 {
		return badLink
	}
	size, present := int(binary.LittleEndian.Uint16(b[2:])), b[4]
	if size < 8 || size > len(b) {
		return badLink
	}
	at := 8
	for b[at-1]&0x80 != 0 && at+4 <= size { // further presence words
		at += 4
	}
	if present&1 != 0 { // TSFT, aligned to 8
		at = (at+7)&^7 + 8
	}
	var flags layers.RadioTapFlags
	if present&2 != 0 && at < size {
		flags = layers.RadioTapFlags(b[at])
	}
	if flags.BadFCS() {
		return malformed | layerWiFi
	}
	return d.wifi(b[size:], flags.Datapad())
}

func (d *Decoder) wifi(b []byte, padded bool) Skip {
	if len(b) > 0 && (b[0]&0x0c != 0x08 || b[0]&0x40 != 0) { // not data, or a data subtype without a body
		return unsupported | layerWiFiControl
	}
	d.dot11 = layers.Dot11{}
	if d.dot11.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil {
		return malformed | layerWiFi
	}
	if d.dot11.Flags.WEP() {
		return unsupported | layerWiFiProtected
	}
	if d.dot11.QOS != nil {
		at := 24
		if d.dot11.Address4 != nil {
			at = 30
		}
		if b[at]&0x80 != 0 {
			return unsupported | layerWiFiAggregate
		}
	}
	// The layer's own payload always lacks four bytes, whether or not they are an FCS.
	size := len(d.dot11.Contents)
	if padded {
		size = (size + 3) &^ 3
	}
	d.seenAt(uint32(b[1] & 3)) // an access point repeats a frame
	return d.logicalLink(b[min(size, len(b)):])
}
