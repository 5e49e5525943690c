package sip

import (
	"regexp"
	"strings"
	"sync"
)

const masked = "***"

var (
	// digestSecret matches the parameters from which a password can be guessed, and the keys of AKA (RFC 7616, RFC 3310).
	digestSecret = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?i)\b((?:response|rspauth|auts|ck|ik|password)\s*=\s*)(?:"[^"]*"?|[^\s,]*)`)
	})
	// uriPassword matches scheme:user:password@ (RFC 3261 §19.1.1).
	uriPassword = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?i)\b((?:sips?:[^:@\s<>;]*|[a-z]+://[^:@\s<>/]*):)[^@\s<>]*@`)
	})
	// namedSecret matches a parameter or header of a URI, and an element of XML, whose name says that it is one.
	namedSecret = sync.OnceValue(func() *regexp.Regexp {
		const name = `[a-z_-]*(?:password|passwd|secret|token|authorization)`
		return regexp.MustCompile(`(?i)([;?&]` + name + `=)(?:"[^"]*"?|[^;&>\s]*)|(<` + name + `>)[^<]*`)
	})
)

// Mask returns a message with the passwords, digest responses and tokens in its headers hidden. It leaves the body as it is.
// Folded headers are joined, so that no secret hides on a line of its own.
func Mask(message string) string {
	var out strings.Builder
	out.Grow(len(message))
	rest := strings.TrimLeft(message, "\r\n")
	for rest != "" {
		var line string
		line, rest = cutLine(rest)
		if line == "" {
			out.WriteString("\r\n" + rest)
			break
		}
		if beginsContinuation(rest) {
			line, rest = unfold(line, rest)
		}
		out.WriteString(maskLine(line))
		out.WriteString("\r\n")
	}
	return out.String()
}

// MaskLines hides the same secrets in each line of a body, which may quote a message (RFC 3420). It keeps the line ends.
func MaskLines(body string) string {
	var out strings.Builder
	out.Grow(len(body))
	for line := range strings.Lines(body) {
		text := strings.TrimRight(line, "\r\n")
		out.WriteString(maskLine(text))
		out.WriteString(line[len(text):])
	}
	return out.String()
}

func maskLine(line string) string {
	name, value := cutAt(line, ':')
	lower := strings.ToLower(strings.TrimSpace(name))
	isDigest := strings.HasPrefix(strings.ToLower(strings.TrimSpace(value)), "digest")
	switch {
	case strings.HasSuffix(lower, "authorization") && !isDigest, namesSecret(lower):
		return name + ": " + masked
	case strings.Contains(lower, "auth"):
		line = digestSecret().ReplaceAllString(line, "${1}"+masked)
	}
	if mayHavePassword := strings.Count(value, ":") > 0 && strings.Contains(line, "@"); mayHavePassword {
		line = uriPassword().ReplaceAllString(line, "${1}"+masked+"@")
	}
	return namedSecret().ReplaceAllString(line, "${1}${2}"+masked)
}

// namesSecret reports whether a header that is no standard one has a name such as X-Auth-Token.
func namesSecret(name string) bool {
	if strings.ContainsAny(name, " =<{") { // a start line, or a line of a body
		return false
	}
	for _, word := range [...]string{"password", "secret", "token", "api-key", "apikey", "cookie"} {
		if strings.Contains(name, word) {
			return true
		}
	}
	return false
}
