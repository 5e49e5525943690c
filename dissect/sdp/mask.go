package sdp

import "regexp"

// secret matches a line that holds a key. Its group is the part before the key, which for a=crypto includes the tag and suite.
var secret = regexp.MustCompile(`(?im)((?:^|\r)\s*(?:k\s*=|a\s*=\s*(?:ice-pwd|key-mgmt|crypto)\s*:` +
	`(?:\s*\d+ +[A-Z0-9_]+ )?))[^\r\n]*`)

// inlineKey matches a key of SDES (RFC 4568 §6.1) in any other attribute, such as a=acap (RFC 5939) or a vendor's own.
var inlineKey = regexp.MustCompile(`(?i)(\binline:)[^\s;]+`)

// Mask hides the keys in a description: k=, a=crypto, a=key-mgmt, a=ice-pwd, and whatever follows "inline:".
func Mask(body string) string {
	return inlineKey.ReplaceAllString(secret.ReplaceAllString(body, "${1}***"), "${1}***")
}
