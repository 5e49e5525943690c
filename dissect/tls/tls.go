// Package tls recognises TLS records (RFC 8446 §5.1).
package tls

// SignatureSize is how many bytes [BeginsRecord] reads: the content type and the version.
const SignatureSize = 3

const (
	changeCipherSpec = 20 // the lowest content type
	applicationData  = 23 // the highest
	majorVersion     = 3
	maxMinorVersion  = 4 // TLS 1.3
)

// BeginsRecord reports whether b begins with a record's content type and version.
func BeginsRecord(b []byte) bool {
	if len(b) < SignatureSize {
		return false
	}
	contentType, major, minor := b[0], b[1], b[2]
	return contentType >= changeCipherSpec && contentType <= applicationData && major == majorVersion && minor <= maxMinorVersion
}
