package calls

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

// ladder collects a call's events.
type ladder struct {
	events []result.Event
	// hops holds the signalling peers that share their host with another, and so need a column each.
	hops []dissect.Endpoint
	// allocations holds those that have been drawn.
	allocations []*Allocation
}

// arrow is the two ends of an event. Each is the signalling peer on whose column it is drawn, if that is known.
type arrow struct{ from, to dissect.Endpoint }

func (a arrow) reverse() arrow { return arrow{a.to, a.from} }

// ladder returns the call's events in the order of their frames.
func (c *Call) ladder() []result.Event {
	l := ladder{hops: c.hopsOnSharedHosts()}
	for _, m := range c.Messages {
		l.addMessage(m)
	}
	for _, conn := range c.conns() {
		l.addConn(conn.Conn, conn.line.Leg.arrow(&conn.Flow, conn.Client()))
	}
	for _, path := range c.paths() {
		l.addPath(path, path.line.Leg.arrow(&path.Flow, path.Receiver.Other()))
	}
	slices.SortStableFunc(l.events, func(a, b result.Event) int { return cmp.Compare(a.Frame, b.Frame) })
	return l.events
}

// hopsOnSharedHosts returns both ends of each leg that begins and ends on one host.
func (c *Call) hopsOnSharedHosts() (hops []dissect.Endpoint) {
	for _, leg := range c.Legs {
		if leg.Ends[Caller].Addr == leg.Ends[Callee].Addr {
			hops = append(hops, leg.Ends[:]...)
		}
	}
	return hops
}

// arrow draws media between the leg's two peers, where it has their hosts.
func (leg *Leg) arrow(f *dissect.Flow, sender Party) arrow {
	a := arrow{f.From(), f.To()}
	if peer := leg.Ends[sender]; peer.Addr == f.Src {
		a.from = peer
	}
	if peer := leg.Ends[sender.Other()]; peer.Addr == f.Dst {
		a.to = peer
	}
	return a
}

// hop returns "" where the host alone names the column.
func (l *ladder) hop(end dissect.Endpoint) string {
	if slices.ContainsFunc(l.hops, func(hop dissect.Endpoint) bool { return hop.Addr == end.Addr }) {
		return end.String()
	}
	return ""
}

// add adds an event, unless it has no place because it never happened.
func (l *ladder) add(at packet.Mark, kind string, a arrow, format string, args ...any) {
	if !at.IsSet() {
		return
	}
	l.events = append(l.events, result.Event{
		Frame: at.Frame, Time: *show.Time(at.Time), Kind: kind, Label: fmt.Sprintf(format, args...),
		From: a.from.Addr.String(), To: a.to.Addr.String(), FromHop: l.hop(a.from), ToHop: l.hop(a.to),
	})
}

func (l *ladder) addMessage(m *Message) {
	a := arrow{m.Flow.From(), m.Flow.To()}
	l.add(m.At, "sip", a, "%s%s", m.label(), times(int64(m.TimesSent)))
	event := &l.events[len(l.events)-1]
	event.Notes, event.SDP, event.Message = m.text.notes, m.text.sdp, m.text.whole
	for _, repeat := range m.Repeats {
		event.Repeats = append(event.Repeats, *show.Time(repeat.Time))
	}
	if m.Error != nil {
		l.addErrors(m.Error, a, "the "+m.Method)
	}
}

func (l *ladder) addConn(c *Conn, a arrow) {
	out, back := c.FlowOf(connections.Client), c.FlowOf(connections.Server)
	arrows := [...]arrow{connections.Client: a, connections.Server: a.reverse()}
	switch {
	case !c.Handshake:
		l.add(c.Opened, "tcp", a, "already open %s", ports(out))
	case c.Established.IsSet():
		l.add(c.Opened, "tcp", a, "SYN %s%s", ports(out), times(int64(c.SYNs)))
		l.add(c.Established, "tcp", a.reverse(), "connected %s", ports(back))
	default:
		l.add(c.Opened, "tcp", a, "SYN %s%s", ports(out), times(int64(c.SYNs)))
		l.add(c.Accepted, "tcp", a.reverse(), "SYN-ACK %s, never acknowledged", ports(back))
	}
	l.add(c.Refused, "tcp", a.reverse(), "RST %s, refused", ports(back))
	l.add(c.Unreachable, "tcp", a.reverse(), "ICMP unreachable")
	for _, side := range ConnSides {
		sent := &c.Sides[side]
		l.add(sent.FirstData, "tcp", arrows[side], "first data %s, %s in all", ports(c.FlowOf(side)), show.Count(sent.Bytes(), "byte"))
	}
	flag := "FIN"
	if c.Reset {
		flag = "RST"
	}
	l.add(c.Closed, "tcp", arrows[c.ClosedBy], "%s %s", flag, ports(c.FlowOf(c.ClosedBy)))
}

func (l *ladder) addPath(p servedPath, a arrow) {
	if p.TURN != nil && !slices.Contains(l.allocations, p.TURN) {
		l.addAllocation(p.TURN)
	}
	if p.Setup != nil {
		l.addICE(p, a)
		l.addDTLS(&p.Setup.DTLS, a, ports(p.Flow))
		for i := range p.Setup.Errors {
			l.addErrors(&p.Setup.Errors[i], a, ports(p.Flow))
		}
	}
	protocol, media := "RTP", &p.RTP
	switch {
	case p.RTP.Packets == 0 && p.Flow.Protocol == dissect.TCP: // the connection's first data says as much
		return
	case p.RTP.Packets == 0 && p.IsRTCP:
		protocol, media = "RTCP", &p.Other
	case p.RTP.Packets == 0:
		protocol, media = "UDP", &p.Other
	case p.inTURN:
		protocol = "RTP in TURN"
	}
	l.add(media.First, "media", a, "%s %s, %s", protocol, ports(p.Flow), media.summary())
	for _, pause := range p.Pauses {
		l.add(pause.After, "media", a, "RTP pauses for %s", show.Duration(pause.Duration()))
	}
}

func (t *Traffic) summary() string {
	if t.Packets == 1 {
		return "1 packet"
	}
	return show.Count(t.Packets, "packet") + " in " + show.Duration(t.Duration())
}

func (l *ladder) addAllocation(t *Allocation) {
	l.allocations = append(l.allocations, t)
	toServer := arrow{t.Flow.From(), t.Flow.To()}
	l.add(t.Granted, "turn", toServer.reverse(), "TURN allocates %s", t.Relayed)
	l.add(t.Bound, "turn", toServer, "TURN binds channel %#x", t.Channel)
	l.add(t.Refused, "turn", toServer.reverse(), "TURN refuses %s with %d", t.RefusedMethod, t.ErrorCode)
}

// addICE gives all the checks of one direction a single line, with what came of them.
func (l *ladder) addICE(p servedPath, a arrow) {
	checks, answers := &p.Setup.ICE, p.line.AnswersTo(p.Path)
	outcome := "no answer"
	switch {
	case answers.Success.IsSet() && checks.Nominated.IsSet():
		outcome = "nominated"
	case answers.Success.IsSet():
		outcome = "succeeded"
	case answers.Failure.IsSet():
		outcome = fmt.Sprintf("error %d", answers.ErrorCode)
	}
	what := "ICE check"
	if p.TURN != nil {
		what = "ICE check in TURN"
	}
	l.add(checks.Checks.First, "ice", a, "%s %s%s, %s", what, ports(p.Flow), times(checks.Checks.Packets), outcome)
}

func (l *ladder) addDTLS(d *DTLS, a arrow, ports string) {
	l.add(d.ClientHellos.First, "dtls", a, "DTLS ClientHello %s%s", ports, times(d.ClientHellos.Packets))
	l.add(d.ServerHello, "dtls", a, "DTLS ServerHello %s", ports)
	l.add(d.Finished, "dtls", a, "DTLS Finished %s", ports)
	l.add(d.Aborted, "dtls", a, "DTLS alert %s", d.Alert)
}

// addErrors draws ICMP errors from their reporter, back to the sender of what they quote.
func (l *ladder) addErrors(run *ErrorRun, quoted arrow, what string) {
	a := quoted.reverse()
	if reporter := dissect.AddrFrom(run.Reporter); run.Reporter.IsValid() && reporter != a.from.Addr {
		a.from = dissect.Endpoint{Addr: reporter}
	}
	l.add(run.First, "icmp", a, "%s for %s%s", run.ICMPError, what, times(run.Packets))
}

func times(n int64) string {
	if n <= 1 {
		return ""
	}
	return fmt.Sprintf(" (x%d)", n)
}

func ports(f dissect.Flow) string { return fmt.Sprintf("%d -> %d", f.SrcPort, f.DstPort) }
