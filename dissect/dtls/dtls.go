// Package dtls reads how far a DTLS handshake has come (RFC 6347 §4), from the parts that are not encrypted. It keeps no state.
package dtls

import (
	"encoding/binary"
	"fmt"
)

// The layout of a record (§4.1).
const (
	versionAt  = 1
	epochAt    = 3
	lengthAt   = 11
	headerSize = 13

	majorVersion = 0xfe
	minorOf10    = 0xff
	minorOf12    = 0xfd // DTLS 1.3 gives it too (RFC 9147 §4)
)

// Content types, handshake types, and the level of an alert that ends the association.
const (
	changeCipherSpec = 20
	alert            = 21
	handshake        = 22

	clientHello = 1
	serverHello = 2

	fatal     = 2
	alertSize = 2
)

// Begins reports whether b begins with a record of the handshake or with an alert. Application data does not count.
func Begins(b []byte) bool {
	if len(b) < epochAt || b[0] < changeCipherSpec || b[0] > handshake {
		return false
	}
	minor := b[versionAt+1]
	return b[versionAt] == majorVersion && (minor == minorOf10 || minor == minorOf12)
}

// Datagram is what the records of one datagram show.
type Datagram struct {
	ClientHello, ServerHello bool
	// Negotiates says that there is a handshake message in the clear, of any type.
	Negotiates bool
	// Finished says that the sender has turned to its keys, which ends its part of the handshake.
	Finished bool
	// Fatal says that there is a fatal alert in the clear, and Alert is its description.
	Fatal bool
	Alert Alert
}

// Parse reads as many records as were captured.
func Parse(b []byte) (d Datagram) {
	for len(b) >= headerSize && Begins(b) {
		end := min(len(b), headerSize+int(binary.BigEndian.Uint16(b[lengthAt:])))
		isEncrypted := binary.BigEndian.Uint16(b[epochAt:]) > 0
		d.addRecord(b[0], isEncrypted, b[headerSize:end])
		b = b[end:]
	}
	return d
}

func (d *Datagram) addRecord(contentType byte, isEncrypted bool, content []byte) {
	switch {
	case contentType == changeCipherSpec, contentType == handshake && isEncrypted:
		d.Finished = true
	case isEncrypted || len(content) == 0:
		return
	case contentType == handshake:
		d.Negotiates = true
		d.ClientHello = d.ClientHello || content[0] == clientHello
		d.ServerHello = d.ServerHello || content[0] == serverHello
	case len(content) >= alertSize && content[0] == fatal:
		d.Fatal, d.Alert = true, Alert(content[1])
	}
}

// Alert is the description of an alert (RFC 5246 §7.2).
type Alert uint8

var alertNames = map[Alert]string{
	0: "close_notify", 10: "unexpected_message", 20: "bad_record_mac", 22: "record_overflow", 40: "handshake_failure",
	42: "bad_certificate", 43: "unsupported_certificate", 44: "certificate_revoked", 45: "certificate_expired",
	46: "certificate_unknown", 47: "illegal_parameter", 48: "unknown_ca", 49: "access_denied", 50: "decode_error",
	51: "decrypt_error", 70: "protocol_version", 71: "insufficient_security", 80: "internal_error", 90: "user_canceled",
	110: "unsupported_extension",
}

func (a Alert) String() string {
	if name, known := alertNames[a]; known {
		return name
	}
	return fmt.Sprintf("number %d", uint8(a))
}
