package sip

import "strings"

// Party is a From or To header.
type Party struct{ URI, Tag string }

// parseParty reads the value of a From or To header. Without angle brackets, the URI ends at the first
// semicolon (RFC 3261 §20.10).
func parseParty(value string) Party {
	value = skipQuotedName(value)
	var uri, parameters string
	if bracket := strings.IndexByte(value, '<'); bracket >= 0 {
		uri, parameters = cutAt(value[bracket+1:], '>')
	} else {
		uri, parameters = cutAt(value, ';')
	}
	return Party{URI: maskPassword(strings.TrimSpace(uri)), Tag: lastTag(parameters)}
}

// skipQuotedName skips a display name in quotes, which may hold any of < > and ;. It leaves one whose quote is not closed.
func skipQuotedName(value string) string {
	if !strings.HasPrefix(value, `"`) {
		return value
	}
	for i := 1; i < len(value); i++ {
		switch value[i] {
		case '"':
			return value[i+1:]
		case '\\':
			i++ // The next byte is escaped.
		}
	}
	return value
}

func lastTag(parameters string) string {
	tag := ""
	for parameters != "" {
		var parameter string
		parameter, parameters = cutAt(parameters, ';')
		name, value := cutAt(parameter, '=')
		if strings.EqualFold(strings.TrimSpace(name), "tag") {
			tag = strings.TrimSpace(value)
		}
	}
	return tag
}

// maskPassword hides the password in scheme:user:password@host (RFC 3261 §19.1.1).
func maskPassword(uri string) string {
	at := strings.IndexByte(uri, '@')
	if at < 0 {
		return uri
	}
	scheme, userInfo := cutAt(uri[:at], ':')
	colon := strings.IndexByte(userInfo, ':')
	if colon < 0 {
		return uri
	}
	return scheme + ":" + userInfo[:colon] + ":***" + uri[at:]
}
