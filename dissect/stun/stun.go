// Package stun recognises STUN messages (RFC 8489 §5).
package stun

// SignatureSize is how many bytes [Begins] reads: the type, the length and the magic cookie.
const SignatureSize = cookieAt + len(magicCookie)

const (
	cookieAt    = 4
	magicCookie = "\x21\x12\xa4\x42"
)

// Begins reports whether b has the magic cookie where a message has it.
func Begins(b []byte) bool {
	return len(b) >= SignatureSize && string(b[cookieAt:SignatureSize]) == magicCookie
}
