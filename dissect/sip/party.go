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
	return Party{URI: maskPassword(strings.TrimSpace(uri)), Tag: parameter(parameters, ';', "tag")}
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

// parameter returns the value of the last parameter with a name, in a list that a separator parts.
func parameter(parameters string, separator byte, name string) string {
	found := ""
	for parameters != "" {
		var pair string
		pair, parameters = cutAt(parameters, separator)
		key, value := cutAt(pair, '=')
		if strings.EqualFold(strings.TrimSpace(key), name) {
			found = strings.TrimSpace(value)
		}
	}
	return found
}

// User returns the user part of a SIP URI, or the number of a tel URI. It is empty if the URI names only a host.
func User(uri string) string {
	scheme, rest := cutAt(uri, ':')
	at := strings.IndexByte(rest, '@')
	if at >= 0 {
		rest = rest[:at]
	} else if !strings.EqualFold(scheme, "tel") {
		return ""
	}
	user, _ := cutAt(rest, ';')
	return user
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
