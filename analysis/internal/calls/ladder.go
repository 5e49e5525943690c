package calls

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

// messageText is what only the ladder needs of a message.
type messageText struct {
	reason string
	sdp    string // with keys masked
	notes  []string
}

// notesOn sums up each m= line of a description, which may be nil.
func notesOn(d *description) (notes []string) {
	if d == nil {
		return nil
	}
	for i := range d.sections {
		notes = append(notes, show.Clip(d.sections[i].note()))
	}
	return notes
}

func (s *mediaSection) note() string {
	words := []string{s.Type, s.Proto, s.shortAddress()}
	for _, value := range [...]string{s.Direction, s.Setup, s.Connection} {
		if value != "" {
			words = append(words, value)
		}
	}
	if s.Reconnect {
		words = append(words, "reconnect")
	}
	if s.EID != "" {
		words = append(words, "eid="+s.EID)
	}
	if s.Mode != "sendrecv" {
		words = append(words, s.Mode)
	}
	return strings.Join(words, " ")
}

// shortAddress leaves out the host if it is the sender's, which the ladder shows anyway.
func (s *mediaSection) shortAddress() string {
	listener := s.listener()
	switch {
	case s.isDeclined():
		return "declined"
	case s.Addr.IsValid() && listener.Addr() != s.source.IP():
		return listener.String()
	}
	return fmt.Sprintf(":%d", listener.Port())
}

// ladder is a call's events.
type ladder []result.Event

// ladder returns the call's events in the order of their frames.
func (c *Call) ladder() []result.Event {
	var events ladder
	for i := range c.messages {
		events.addMessage(&c.messages[i])
	}
	var drawn []*Path // bundled lines share a path
	for _, l := range c.lines {
		for _, conn := range l.usedConns() {
			events.addConn(conn)
		}
		for _, path := range l.paths {
			if !slices.Contains(drawn, path.Path) {
				drawn = append(drawn, path.Path)
				events.addPath(path)
			}
		}
	}
	slices.SortStableFunc(events, func(a, b result.Event) int { return cmp.Compare(a.Frame, b.Frame) })
	return events
}

func newEvent(at packet.Mark, kind string, f dissect.Flow, label string) result.Event {
	return result.Event{
		Frame: at.Frame, Time: *show.Time(at.Time), Kind: kind, From: f.Src.String(), To: f.Dst.String(), Label: label,
	}
}

// add adds an event, unless it has no place because it never happened.
func (l *ladder) add(at packet.Mark, kind string, f dissect.Flow, format string, args ...any) {
	if at.IsSet() {
		*l = append(*l, newEvent(at, kind, f, fmt.Sprintf(format, args...)))
	}
}

func (l *ladder) addMessage(m *message) {
	event := newEvent(m.at, "sip", m.flow, m.label()+times(m.timesSent))
	event.Notes = m.text.notes
	event.SDP = m.text.sdp
	*l = append(*l, event)
}

func (m *message) label() string {
	if m.isRequest() {
		return m.method
	}
	label := strings.TrimSpace(fmt.Sprintf("%d %s", m.status, m.text.reason))
	if m.method != "INVITE" {
		label += " (" + m.method + ")"
	}
	return label
}

func (l *ladder) addConn(c *lineConn) {
	out, back := c.FlowOf(connections.Client), c.FlowOf(connections.Server)
	if c.Handshake {
		l.add(c.Opened, "tcp", out, "SYN %s%s", ports(out), times(c.SYNs))
		l.add(c.Established, "tcp", back, "connected %s", ports(back))
	} else {
		l.add(c.Opened, "tcp", out, "already open %s", ports(out))
	}
	l.add(c.Refused, "tcp", back, "RST %s, refused", ports(back))
	l.add(c.Unreachable, "tcp", back, "ICMP unreachable")
	for _, side := range connSides {
		sent, flow := &c.Sides[side], c.FlowOf(side)
		l.add(sent.FirstData, "tcp", flow, "first data %s, %s in all", ports(flow), show.Count(sent.Bytes(), "byte"))
	}
	flag := "FIN"
	if c.Reset {
		flag = "RST"
	}
	closing := c.FlowOf(c.ClosedBy)
	l.add(c.Closed, "tcp", closing, "%s %s", flag, ports(closing))
}

func (l *ladder) addPath(p linePath) {
	protocol := "UDP"
	if p.isRTCP {
		protocol = "RTCP"
	} else if p.firstRTP.IsSet() {
		protocol = "RTP"
	}
	l.add(p.first, "media", p.flow, "%s %s, %s in %s",
		protocol, ports(p.flow), show.Count(p.packets, "packet"), show.Duration(p.last.Time-p.first.Time))
	for _, pause := range p.pauses {
		l.add(pause.after, "media", p.flow, "%s pauses for %s", protocol, show.Duration(pause.until-pause.after.Time))
	}
}

func times(n int) string {
	if n <= 1 {
		return ""
	}
	return fmt.Sprintf(" (x%d)", n)
}

func ports(f dissect.Flow) string { return fmt.Sprintf("%d -> %d", f.SrcPort, f.DstPort) }
