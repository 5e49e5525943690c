package sdp

import (
	"slices"
	"strconv"
	"strings"
)

// normaliser rewrites a body into the strict form that pion/sdp takes. That parser refuses T.38 and
// unknown transports, and loses everything to one bad line, so m= lines are set aside and bad lines dropped.
type normaliser struct {
	session  Session
	sections []section // the session level, then each m= line
	has      [26]bool
}

// section holds the lines that pion/sdp is given, in the order that it wants.
type section struct {
	connection string
	bandwidth  []string
	attributes []string
}

func (n *normaliser) note(what string) {
	if !slices.Contains(n.session.Irregular, what) {
		n.session.Irregular = append(n.session.Irregular, what)
	}
}

func (n *normaliser) read(body string) {
	n.sections = make([]section, 1, 2)
	lines := 0
	for raw := range strings.FieldsFuncSeq(body, func(c rune) bool { return c == '\r' || c == '\n' || c == 0 }) {
		if lines++; lines > MaxLines {
			n.session.Cut = true
			break
		}
		line := strings.TrimSpace(raw)
		if line != raw && line != "s=" {
			n.note("stray spaces")
		}
		if len(line) < 2 || line[1] != '=' || line[0]|0x20 < 'a' || line[0]|0x20 > 'z' {
			n.note("a line that is not type=value")
			continue
		}
		kind := line[0] | 0x20
		if kind == 'm' && len(n.session.Media) == MaxMedia {
			n.session.Cut = true
			break
		}
		n.line(kind, strings.TrimSpace(line[2:]))
		n.has[kind-'a'] = true
	}
	for _, kind := range "vost" {
		if !n.has[kind-'a'] {
			n.note("no " + string(kind) + "= line")
		}
	}
}

func (n *normaliser) line(kind byte, value string) {
	s := &n.sections[len(n.sections)-1]
	switch kind {
	case 'm':
		n.sections = append(n.sections, section{})
		n.session.Media = append(n.session.Media, n.mediaLine(value))
	case 'c':
		fields := strings.Fields(value)
		if len(fields) != 3 {
			n.note("a malformed c= line")
		}
		if len(n.sections) == 1 && n.has['t'-'a'] {
			n.note("lines out of order")
		}
		if len(fields) > 0 {
			s.connection = fields[len(fields)-1]
		}
	case 'b':
		if value = strings.ReplaceAll(strings.ToUpper(value), " ", ""); value == "RS:0" || value == "RR:0" {
			s.bandwidth = append(s.bandwidth, value)
		}
	case 'a':
		name, rest, valued := strings.Cut(value, ":")
		if tidy, text := strings.ToLower(strings.TrimSpace(name)), strings.TrimSpace(rest); tidy != name || text != rest {
			if value = tidy; valued {
				value += ":" + text
			}
		}
		if strings.TrimSpace(name) != "" {
			s.attributes = append(s.attributes, value)
		}
	}
}

func (n *normaliser) mediaLine(value string) (m Media) {
	fields := append(strings.Fields(value), "", "", "")
	port, _, _ := strings.Cut(fields[1], "/")
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil || fields[2] == "" {
		n.note("a malformed m= line")
		number = 0
	}
	m.Type, m.Port, m.Proto = strings.ToLower(fields[0]), uint16(number), registeredCase(fields[2])
	if (m.Proto == "TCP" || m.Proto == "TLS") && fields[3] == "" {
		n.note("no format after " + m.Proto) // comedia §3
	}
	return m
}

// registeredCase spells a proto as IANA does.
func registeredCase(proto string) string {
	switch proto = strings.ToUpper(proto); {
	case proto == "UDPTL", proto == "UDP", proto == "VAT", proto == "RTP":
		return strings.ToLower(proto)
	case strings.HasSuffix(proto, "/MRCPV2"):
		return strings.TrimSuffix(proto, "V2") + "v2"
	}
	return proto
}

func (n *normaliser) text() string {
	var b strings.Builder
	b.Grow(256)
	put := func(prefix string, values ...string) {
		for _, v := range values {
			b.WriteString(prefix)
			b.WriteString(v)
			b.WriteString("\r\n")
		}
	}
	b.WriteString("v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\n")
	for i, s := range n.sections {
		if i > 0 {
			put("m=", "audio 9 RTP/AVP 0")
		}
		if s.connection != "" {
			put("c=IN IP4 ", s.connection)
		}
		put("b=", s.bandwidth...)
		if i == 0 {
			put("t=", "0 0")
		}
		put("a=", s.attributes...)
	}
	return b.String()
}
