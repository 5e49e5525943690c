package sdp

import (
	"slices"
	"strings"
)

// requiredKinds are the lines that every description must have (RFC 8866 §5).
const requiredKinds = "vost"

// connectionFields is the number of fields in c=<nettype> <addrtype> <connection-address> (RFC 8866 §5.7).
const connectionFields = 3

func (s *Session) note(what string) {
	if !slices.Contains(s.Irregular, what) {
		s.Irregular = append(s.Irregular, what)
	}
}

// noteIrregularLines notes where the lines as sent depart from the grammar, whether pion/sdp minds or not.
func (s *Session) noteIrregularLines(lines []line) {
	var seen ['z' + 1]bool
	for i := range lines {
		l := &lines[i]
		if hasStraySpaces(l.text) {
			s.note("stray spaces")
		}
		switch l.kind {
		case noKind:
			s.note("a line that is not type=value")
		case 'm':
			s.noteIrregularMedia(l.value)
		case 'c':
			if countFields(l.value) != connectionFields {
				s.note("a malformed c= line")
			}
			if seen['t'] && !seen['m'] {
				s.note("lines out of order")
			}
		}
		seen[l.kind] = true
	}
	for _, kind := range requiredKinds {
		if !seen[kind] {
			s.note("no " + string(kind) + "= line")
		}
	}
}

// hasStraySpaces allows "s= ", the name of a session that has none (RFC 8866 §5.3).
func hasStraySpaces(text string) bool {
	trimmed := strings.TrimSpace(text)
	return trimmed != text && trimmed != "s="
}

func countFields(value string) int {
	count := 0
	for value != "" {
		_, value = cutWord(value)
		count++
	}
	return count
}

func (s *Session) noteIrregularMedia(value string) {
	m := splitMediaLine(value)
	if m.malformed() {
		s.note("a malformed m= line")
	}
	if m.formats != "" {
		return
	}
	if proto := registeredCase(m.proto); proto == "TCP" || proto == "TLS" {
		s.note("no format after " + proto) // comedia §3
	}
}
