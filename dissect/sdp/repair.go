package sdp

import (
	"strings"

	pion "github.com/pion/sdp/v3"
)

const crlf = "\r\n"

// These stand in for the fields of an m= line that pion/sdp refuses.
const (
	standInMedia = "application"
	standInProto = "UDP"
)

// mediaName holds the media type and proto, as sent, of an m= line that was repaired.
type mediaName struct {
	section      int
	media, proto string
}

// repair returns the text to give to pion/sdp, which is the body itself if nothing is wrong with it.
// It overwrites lines, which are those of the body.
func repair(body string, lines []line) (text string, replaced []mediaName) {
	kept := lines[:0]
	sections := 0
	for _, l := range lines {
		if l.kind == noKind || l.kind == excessMedia {
			continue
		}
		if l.text[0] != l.kind { // The line begins with a space or a capital.
			l.text = string(l.kind) + "=" + l.value
		}
		if !accepts(l.kind, l.text[prefixLength:]) {
			if l.kind == 'm' {
				sent := splitMediaLine(l.value)
				replaced = append(replaced, mediaName{section: sections, media: sent.media, proto: sent.proto})
			}
			l.text = repairLine(l.kind, l.value)
		}
		if l.text == "" {
			continue
		}
		if !acceptsLineEnd(l.end) {
			l.end = crlf
		}
		if l.kind == 'm' {
			sections++
		}
		l.rank = rankOf(l.kind, sections > 0)
		kept = append(kept, l)
	}
	return join(repairOrder(kept), body), replaced
}

// repairLine rewrites a line that pion/sdp refuses. It returns "" for one that says nothing about the media.
func repairLine(kind byte, value string) string {
	switch kind {
	case 'm':
		return repairMediaLine(splitMediaLine(value))
	case 'c':
		return repairConnection(value)
	case 'b':
		return repairBandwidth(value)
	}
	return ""
}

// repairMediaLine replaces only the fields that are refused. A malformed line gets port 0, as a declined stream has.
func repairMediaLine(m mediaLine) string {
	if m.malformed() {
		m.ports = "0"
	} else if !acceptsPorts(m.ports) {
		m.ports = m.port()
	}
	if !acceptsMediaType(m.media) {
		m.media = standInMedia
	}
	if !acceptsProto(m.proto) {
		m.proto = standInProto
	}
	return strings.TrimSpace("m=" + m.media + " " + m.ports + " " + m.proto + " " + m.formats)
}

// restoreMediaNames puts back what repairMediaLine replaced.
func restoreMediaNames(description *pion.SessionDescription, replaced []mediaName) {
	for _, sent := range replaced {
		name := &description.MediaDescriptions[sent.section].MediaName
		name.Media = sent.media
		name.Protos = append(name.Protos[:0], sent.proto) // It need not be split, since joinProto follows.
	}
}

// repairConnection takes the last field for the address.
func repairConnection(value string) string {
	fields := strings.Fields(value)
	if len(fields) == 0 {
		return ""
	}
	address := fields[len(fields)-1]
	if strings.Contains(address, ":") {
		return "c=IN IP6 " + address
	}
	return "c=IN IP4 " + address
}

func repairBandwidth(value string) string {
	value = strings.ReplaceAll(strings.ToUpper(value), " ", "")
	if !acceptsBandwidth(value) {
		return ""
	}
	return "b=" + value
}

// join returns the text of the lines. If that is the body, it makes no copy.
func join(lines []line, body string) string {
	if equalsBody(lines, body) {
		return body
	}
	size := 0
	for i := range lines {
		size += len(lines[i].text) + len(lines[i].end)
	}
	var text strings.Builder
	text.Grow(size)
	for i := range lines {
		text.WriteString(lines[i].text)
		text.WriteString(lines[i].end)
	}
	return text.String()
}

func equalsBody(lines []line, body string) bool {
	rest := strings.TrimLeft(body, crlf)
	for i := range lines {
		l := &lines[i]
		if !strings.HasPrefix(rest, l.text) || !strings.HasPrefix(rest[len(l.text):], l.end) {
			return false
		}
		rest = rest[len(l.text)+len(l.end):]
	}
	return rest == ""
}
