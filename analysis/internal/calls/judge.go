package calls

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

// checks are the rules. Each reads one line's facts and raises its findings.
var checks []func(*judge)

// Rules is the catalogue of this package.
var Rules = []*findings.Rule{signallingOnly, encryptedSignalling}

// check defines a finding together with the function that raises it.
func check(r findings.Rule, test func(j *judge, rule *findings.Rule)) struct{} {
	rule := &r
	Rules = append(Rules, rule)
	checks = append(checks, func(j *judge) { test(j, rule) })
	return struct{}{}
}

// judge is one line of a call, laid out for the rules.
type judge struct {
	*line
	// final is false while a live call goes on; a rule then raises only what cannot change.
	final bool
	// end is the BYE or the failure, or else the present.
	end int64
	// agreed is the completed exchanges of the dialog that won.
	agreed []*exchange
	terms  []*term

	findings []*result.Finding
	absent   []*result.Finding // rest on nothing having been seen
}

// term is the life of one negotiated connection: its exchange, and those after it that keep it.
type term struct {
	*exchange
	next  *exchange // that ended it, or nil
	until int64
	conns []*connUse // opened in it
}

func (c *Call) judge(final bool) *judge {
	j := &judge{final: final, end: max(c.tracker.now, c.last.Time)}
	if c.ended.IsSet() {
		j.end = c.ended.Time
	}
	c.partial = c.partial || c.tracker.config.Coverage.CertainGapBetween(c.first.Time, j.end)
	for _, l := range c.lines {
		j.line, j.agreed, j.terms = l, l.agreed(), nil
		j.divide()
		for _, test := range checks {
			test(j)
		}
	}
	return j
}

func (l *line) agreed() (agreed []*exchange) {
	dialog, known := l.call.winner, l.call.answered.IsSet()
	if !slices.ContainsFunc(l.exchanges, func(e *exchange) bool { return e.dialog == dialog }) {
		known = false
	}
	for _, e := range slices.Backward(l.exchanges) {
		if e.answer == nil || e.withdrawn {
			continue
		}
		if !known {
			dialog, known = e.dialog, true
		}
		if e.dialog == dialog {
			agreed = append(agreed, e)
		}
	}
	slices.Reverse(agreed)
	return agreed
}

// divide cuts the line's life into terms, and gives each its connections.
func (j *judge) divide() {
	if !slices.ContainsFunc(j.agreed, (*exchange).overTCP) {
		return
	}
	for _, e := range j.agreed {
		n := len(j.terms)
		if n > 0 && e.keeps {
			continue
		}
		if n > 0 {
			j.terms[n-1].next, j.terms[n-1].until = e, e.offer.at.Time
		}
		j.terms = append(j.terms, &term{exchange: e, until: j.end})
	}
	for _, u := range j.standing() {
		if !j.ofWinner(u) {
			continue
		}
		i := len(j.terms) - 1
		for i > 0 && j.terms[i].offer.at.Frame > u.Opened.Frame {
			i--
		}
		j.terms[i].conns = append(j.terms[i].conns, u)
	}
}

// standing leaves out an earlier call's connection if this call made its own instead.
func (l *line) standing() []*connUse {
	own := slices.ContainsFunc(l.conns, func(u *connUse) bool { return !u.reused && u.Established.IsSet() })
	existing := slices.ContainsFunc(l.exchanges, func(e *exchange) bool { return e.initial && e.keeps })
	conns := slices.DeleteFunc(slices.Clone(l.conns), func(u *connUse) bool { return u.reused && own && !existing && !l.call.midCall })
	slices.SortStableFunc(conns, func(a, b *connUse) int { return int(a.Opened.Frame - b.Opened.Frame) })
	return conns
}

// ofWinner is false for a connection of a fork that lost.
func (j *judge) ofWinner(u *connUse) bool {
	involves := func(e *exchange) bool {
		listener, client := e.of(u.listener), e.of(u.listener.other())
		return listener != nil && client != nil && listener.target(u.Flow.To()) != nil && (u.listener == callee || client.Addr == u.Flow.Src.IP() || client.source == u.Flow.Src)
	}
	lost := slices.ContainsFunc(j.exchanges, func(e *exchange) bool { return e.dialog != j.agreed[0].dialog && involves(e) })
	return !lost || slices.ContainsFunc(j.agreed, involves)
}

// stranger reports whether a client is not the peer, and neither its endpoint ID nor a NAT explains that.
func (j *judge) stranger(t *term, u *connUse) bool {
	peer := t.of(u.listener.other())
	if j.isHost(peer.by, u.Flow.Src) || peer.Relayed || !peer.Addr.IsValid() || peer.Addr.IsUnspecified() ||
		peer.EID != "" && bytes.HasPrefix(u.Sides[connections.Client].Head, peer.eid()) {
		return false
	}
	peerCame := slices.ContainsFunc(t.conns, func(o *connUse) bool { return o.listener == u.listener && j.isHost(peer.by, o.Flow.Src) })
	return peerCame || !isPrivate(peer.Addr) || isPrivate(u.Flow.Src.IP())
}

// attempts returns the term's media connections that follow its roles and addresses.
func (j *judge) attempts(t *term) (attempts []*connUse) {
	for _, u := range t.conns {
		asAgreed := t.connects[u.listener.other()] && t.of(u.listener).target(u.Flow.To()) != nil
		if !u.control && (asAgreed || t.keeps) && !j.stranger(t, u) {
			attempts = append(attempts, u)
		}
	}
	return attempts
}

// serving returns the attempts that succeeded.
func (j *judge) serving(t *term) []*connUse {
	return slices.DeleteFunc(j.attempts(t), func(u *connUse) bool { return !u.Established.IsSet() })
}

func (j *judge) raise(rule *findings.Rule, frames []int64, format string, args ...any) *result.Finding {
	f := rule.On(findings.Subject{Name: j.call.id, Ref: show.Ref("call", j.call.number)}, frames, format, args...)
	j.findings = append(j.findings, f)
	return f
}

// raiseAbsent is for a finding that proves nothing if the capture point sees no media at all.
func (j *judge) raiseAbsent(rule *findings.Rule, frames []int64, format string, args ...any) {
	j.absent = append(j.absent, j.doubt(j.raise(rule, frames, format, args...)))
	j.findings = j.findings[:len(j.findings)-1]
}

// doubt is for a finding that a dropped packet would explain too.
func (j *judge) doubt(f *result.Finding) *result.Finding {
	return j.call.tracker.config.Coverage.Qualify(f, j.call.first.Time, j.end)
}

func frames(marks ...packet.Mark) []int64 {
	numbers := make([]int64, len(marks))
	for i, m := range marks {
		numbers[i] = m.Frame
	}
	return numbers
}

// String names a side in a message.
func (s *side) String() string {
	if s.Addr.IsValid() {
		return fmt.Sprintf("%s (%s)", s.by, s.Addr)
	}
	return fmt.Sprintf("%s (%s)", s.by, s.source)
}

// title is String at the start of a sentence.
func (s *side) title() string { return "T" + s.String()[1:] }

// cite picks the rule's source by the exchange's dialect.
func (e *exchange) cite(f *result.Finding, rfc4145Section string) {
	if e.dialect == rfc4145 {
		f.Spec = "RFC 4145 " + rfc4145Section
	}
}
