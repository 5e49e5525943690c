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

// notes sums up each m= line of a description, which may be nil.
func (d *description) notes() (notes []string) {
	if d == nil {
		return nil
	}
	for _, s := range d.sides {
		words := []string{s.Type, s.Proto, fmt.Sprintf(":%d", s.listener().Port())}
		if s.Addr.IsValid() && s.listener().Addr() != s.source.IP() {
			words[2] = s.listener().String()
		}
		if s.Port == 0 {
			words[2] = "declined"
		}
		for _, w := range []struct {
			show bool
			text string
		}{
			{s.Direction != "", s.Direction}, {s.Setup != "", s.Setup}, {s.Connection != "", s.Connection},
			{s.Reconnect, "reconnect"}, {s.EID != "", "eid=" + s.EID}, {s.Mode != "sendrecv", s.Mode},
		} {
			if w.show {
				words = append(words, w.text)
			}
		}
		notes = append(notes, show.Clip(strings.Join(words, " ")))
	}
	return notes
}

type ladder []result.Event

func (l *ladder) add(at packet.Mark, kind string, f dissect.Flow, format string, args ...any) {
	if at.IsSet() {
		*l = append(*l, result.Event{Frame: at.Frame, Time: *show.Time(at.Time), Kind: kind, From: f.Src.String(), To: f.Dst.String(), Label: fmt.Sprintf(format, args...)})
	}
}

func times(n int) string {
	if n < 2 {
		return ""
	}
	return fmt.Sprintf(" (x%d)", n)
}

func (c *Call) ladder() []result.Event {
	var l ladder
	for _, m := range c.messages {
		label := m.method
		if m.status != 0 {
			if label = strings.TrimSpace(fmt.Sprintf("%d %s", m.status, m.reason)); m.method != "INVITE" {
				label += " (" + m.method + ")"
			}
		}
		l.add(m.at, "sip", m.flow, "%s%s", label, times(m.repeats+1))
		l[len(l)-1].Notes, l[len(l)-1].SDP = m.notes, m.sdp
	}
	var drawn []*Path
	for _, line := range c.lines {
		for _, u := range line.standing() {
			l.connection(u)
		}
		for _, u := range line.paths {
			if !slices.Contains(drawn, u.Path) {
				drawn = append(drawn, u.Path)
				l.path(u)
			}
		}
	}
	slices.SortStableFunc(l, func(a, b result.Event) int { return cmp.Compare(a.Frame, b.Frame) })
	return l
}

func ports(f dissect.Flow) string { return fmt.Sprintf("%d -> %d", f.SrcPort, f.DstPort) }

func (l *ladder) connection(u *connUse) {
	out, back := u.FlowOf(connections.Client), u.FlowOf(connections.Server)
	if u.Handshake {
		l.add(u.Opened, "tcp", out, "SYN %s%s", ports(out), times(u.SYNs))
		l.add(u.Established, "tcp", back, "connected %s", ports(back))
	} else {
		l.add(u.Opened, "tcp", out, "already open %s", ports(out))
	}
	l.add(u.Refused, "tcp", back, "RST %s, refused", ports(back))
	l.add(u.Unreachable, "tcp", back, "ICMP unreachable")
	for side, facts := range u.Sides {
		l.add(facts.FirstData, "tcp", u.FlowOf(side), "first data %s, %s in all", ports(u.FlowOf(side)), show.Count(facts.Bytes(), "byte"))
	}
	how := "FIN"
	if u.Reset {
		how = "RST"
	}
	l.add(u.Closed, "tcp", u.FlowOf(u.ClosedBy), "%s %s", how, ports(u.FlowOf(u.ClosedBy)))
}

func (l *ladder) path(u pathUse) {
	kind := "UDP"
	if u.control {
		kind = "RTCP"
	} else if u.firstRTP.IsSet() {
		kind = "RTP"
	}
	l.add(u.first, "media", u.flow, "%s %s, %s in %s", kind, ports(u.flow), show.Count(u.packets, "packet"), show.Duration(u.last.Time-u.first.Time))
	for _, pause := range u.pauses {
		l.add(pause.from, "media", u.flow, "%s pauses for %s", kind, show.Duration(pause.to-pause.from.Time))
	}
}
