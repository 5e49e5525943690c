package sdp

import "regexp"

// secret matches a line that holds a key. Its group is the part before the key, which for a=crypto includes the tag and suite.
var secret = regexp.MustCompile(`(?im)((?:^|\r)\s*(?:k\s*=|a\s*=\s*(?:ice-pwd|key-mgmt|crypto)\s*:` +
	`(?:\s*\d+ +[A-Z0-9_]+ )?))[^\r\n]*`)

// Mask hides the keys in a description: k=, a=crypto, a=key-mgmt and a=ice-pwd.
func Mask(body string) string { return secret.ReplaceAllString(body, "${1}***") }
