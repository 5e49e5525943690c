package calls

import (
	"cmp"
	"math"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

// owed reports whether an exchange has media flow to a party.
func (e *exchange) owed(to party) bool {
	receiver, sender := e.of(to), e.of(to.other())
	switch {
	case e.declined() || e.offer.isTCP() || e.conflict && e.offerRole == passive || e.answer.Bundled:
		return false
	case (!e.offer.isRTP() || e.offer.Type != "audio" && e.offer.Type != "video") && e.offer.Proto != "udptl":
		return false // text and floor control are mostly silent
	case !receiver.locatable() || !sender.locatable() || receiver.Addr.IsMulticast():
		return false // 0.0.0.0 is the old way to hold (RFC 3264 §8.4)
	case receiver.Mode == "sendrecv" && sender.Mode == "sendrecv":
		return true
	}
	// A later one-way exchange is a hold, and music on hold is optional.
	return e.initial && (receiver.Mode == "sendrecv" || receiver.Mode == "recvonly") && (sender.Mode == "sendrecv" || sender.Mode == "sendonly")
}

// carried returns the stretches in which media went to a party, by their start.
func (j *judge) carried(to party, rtp bool) (busy []interval) {
	for _, u := range j.paths {
		switch {
		case u.to != to || u.control || u.packets == 0:
		case !rtp: // T.38 is half duplex: a side is silent for the length of a page
			busy = append(busy, interval{packet.Mark{Time: math.MinInt64}, math.MaxInt64})
		case u.firstRTP.IsSet():
			from, end := u.firstRTP, u.lastRTP.Time
			for _, pause := range u.pauses {
				busy = append(busy, interval{from, pause.from.Time})
				from = packet.Mark{Time: pause.to}
			}
			if u.quiet || u.suppresses {
				end = math.MaxInt64
			}
			busy = append(busy, interval{from, end})
		case u.packets >= 10*max(1, (u.last.Time-u.first.Time)/timers.Second): // too many for keep-alives, though not readable
			busy = append(busy, interval{u.first, u.last.Time})
		}
	}
	slices.SortFunc(busy, func(a, b interval) int { return cmp.Compare(a.from.Time, b.from.Time) })
	return busy
}

// hush is a stretch in which an agreed direction carried nothing.
type hush struct {
	*exchange
	from, to int64
}

// firstHush returns the first long one, or one without an exchange.
func (j *judge) firstHush(to party) hush {
	for i := 0; i < len(j.agreed); i++ {
		e := j.agreed[i]
		if !e.owed(to) {
			continue
		}
		for i+1 < len(j.agreed) && j.agreed[i+1].owed(to) && j.agreed[i+1].offer.isRTP() == e.offer.isRTP() {
			i++
		}
		from, end := max(e.answer.at.Time, j.call.answered.Time), j.end
		if i+1 < len(j.agreed) {
			end = min(end, j.agreed[i+1].offer.at.Time)
		}
		for _, b := range append(j.carried(to, e.offer.isRTP()), interval{packet.Mark{Time: end}, end}) {
			if next := min(b.from.Time, end); next > from && next-from >= silence {
				return hush{e, from, next}
			}
			from = max(from, b.to)
		}
	}
	return hush{}
}

// hushes returns each party's first hush, and whether they are one silence in both directions.
func (j *judge) hushes() (h [2]hush, total bool) {
	if !j.call.answered.IsSet() || j.call.partial || len(j.agreed) == 0 {
		return h, false
	}
	h = [2]hush{j.firstHush(caller), j.firstHush(callee)}
	for p, one := range h {
		other := h[1-p]
		switch {
		case one.exchange == nil:
		case !one.owed(party(p).other()):
			return [2]hush{one}, true
		case other.exchange != nil && min(one.to, other.to)-max(one.from, other.from) >= silence-grace:
			return [2]hush{one}, true
		}
	}
	return h, false
}

// lastBefore returns the last packet to a party before a time, or else the answer.
func (j *judge) lastBefore(h hush) packet.Mark {
	for _, u := range j.paths {
		for _, pause := range u.pauses {
			if pause.from.Time == h.from {
				return pause.from
			}
		}
		if u.lastRTP.Time == h.from {
			return u.lastRTP
		}
	}
	return h.answer.at
}

var _ = check(findings.Rule{
	Code: "no-media", Severity: result.Error, Spec: "RFC 3264 §6.1",
	Meaning: "No agreed direction carried anything for 5 s or more of an answered call. A warning if the capture shows no media of any call.",
	Causes:  "A firewall blocks the media ports, the SDP addresses cannot be reached, or media does not pass the capture point.",
	Advice:  "Capture at an endpoint. Check that each SDP address can be reached from the other side.",
}, func(j *judge, rule *findings.Rule) {
	hushes, total := j.hushes()
	if !total {
		return
	}
	h := hushes[0]
	at, lasted := j.lastBefore(h), show.Duration(h.to-h.from)
	switch {
	case len(j.paths) == 0 && h.offer.ICE && h.answer.ICE: // candidates may come later, or be names
	case len(j.paths) == 0:
		j.raiseAbsent(rule, frames(at, h.offer.at), "No %s flowed between %s and %s for %s of an answered call. Check firewalls and the SDP addresses.",
			h.offer.Type, h.offer.listener(), h.answer.listener(), lasted)
	case at != h.answer.at && h.to == j.end && !j.call.ended.IsSet(): // the call may have ended unseen
	default:
		j.doubt(j.raise(rule, frames(at, h.offer.at), "The %s between %s and %s stopped for %s of an answered call. Look for an outage on the path.",
			h.offer.Type, h.offer.listener(), h.answer.listener(), lasted))
	}
})

var _ = check(findings.Rule{
	Code: "one-way-media", Severity: result.Error, Spec: "RFC 3264 §6.1",
	Meaning: "One agreed direction carried nothing for 5 s or more of an answered call. Hold and suppressed silence do not count.",
	Causes:  "A NAT or firewall blocks one direction, an SDP address is wrong, or the two directions take different routes.",
	Advice:  "Capture next to the silent sender. If it does send, follow the route to the address in the peer's SDP.",
}, func(j *judge, rule *findings.Rule) {
	hushes, total := j.hushes()
	for p, h := range hushes {
		if h.exchange != nil && !total {
			receiver := h.of(party(p))
			j.doubt(j.raise(rule, frames(j.lastBefore(h), receiver.at), "No %s from %s reached %s for %s, while the other direction worked. Look for a NAT or firewall in front of either side.",
				receiver.Type, h.of(receiver.by.other()), receiver.listener(), show.Duration(h.to-h.from)))
		}
	}
})

var _ = check(findings.Rule{
	Code: "nat-suspected", Severity: result.Info, Spec: findings.Comedia + " §7.5",
	Meaning: "An SDP address is private, and is not where the packets came from.",
	Causes:  "The device is behind a NAT and does not know its public address.",
	Advice:  "Media sent to that address is lost. The device should be the active side, or use STUN or ICE; or the peer should latch.",
}, func(j *judge, rule *findings.Rule) {
	for p := range party(2) {
		s := j.latest(p)
		if s == nil || s.Port == 0 || s.ICE || !isPrivate(s.Addr) {
			continue
		}
		from, at := j.origin(s)
		ref := show.Ref("call", j.call.number)
		told := slices.ContainsFunc(j.findings, func(f *result.Finding) bool {
			return f.Code == rule.Code && f.About == ref && f.Frames[0] == s.at.Frame
		})
		if from.IP() != s.Addr && !isPrivate(from.IP()) && !told {
			j.raise(rule, frames(s.at, at), "The SDP of %s gives the private address %s, but its packets come from %s. It is probably behind a NAT.", p, s.Addr, from)
		}
	}
})

// origin returns where a side's media came from, or else its SDP.
func (j *judge) origin(s *side) (dissect.Addr, packet.Mark) {
	for _, u := range j.paths {
		if u.to != s.by {
			return u.flow.Src, u.first
		}
	}
	for _, u := range j.conns {
		if u.listener != s.by && j.isHost(s.by, u.Flow.Src) {
			return u.Flow.Src, u.Opened
		}
	}
	return s.source, s.at
}
