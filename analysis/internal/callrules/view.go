package callrules

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/coverage"
)

// stage says whether more can still happen in a call.
type stage uint8

const (
	callGoesOn stage = iota // in a live run, where a rule raises only what cannot change
	callIsOver
)

// callView is a call as the rules read it.
type callView struct {
	*calls.Call
	now      int64
	stage    stage
	coverage coverage.View
	// lines holds those of the legs that are in use.
	lines []*lineView
	// hasRelay says that the legs differ in their media addresses, so that a message must name its leg.
	hasRelay bool
}

// transactionView is one transaction of a call.
type transactionView struct {
	*calls.Transaction
	call *callView
}

// lineView is one media line of one leg, with what several rules need worked out once.
type lineView struct {
	*calls.Line
	call  *callView
	stage stage
	// end is the time of the BYE or the failure, or else the present.
	end int64
	// agreed is the completed negotiations of the dialog that was kept, without those that only repeat the one before.
	agreed []*calls.Negotiation
	// windows is when each of them was in force. It is empty unless the leg was answered and no message is missing.
	windows []window
	// periods is empty unless media is over TCP.
	periods []*connPeriod
	// passive is empty unless media over UDP has roles.
	passive  []passiveTraffic
	silences silences
}

func newCallView(c *calls.Call, now int64, stage stage, covered coverage.View) *callView {
	v := &callView{Call: c, now: now, stage: stage, coverage: covered}
	for l := range c.Lines {
		if !l.Leg.IsSpare() {
			v.lines = append(v.lines, &lineView{Line: l, call: v, stage: stage, end: l.Leg.EndTime(now), agreed: agreedNegotiations(l)})
		}
	}
	if len(c.Legs) > 1 {
		all := slices.Clone(v.lines)
		v.lines = slices.DeleteFunc(v.lines, func(l *lineView) bool { return slices.ContainsFunc(all, l.isSupersededBy) })
	}
	for _, l := range v.lines {
		v.hasRelay = v.hasRelay || slices.ContainsFunc(l.agreed, isRelayed)
		l.periods = l.findPeriods()
		l.passive = l.findPassiveTraffic()
		l.windows = l.findWindows()
		l.silences = l.findSilences()
	}
	return v
}

func isRelayed(n *calls.Negotiation) bool { return n.Offer.IsRelays || n.Answer.IsRelays }

// hasWaited reports whether the capture has gone on for long enough since a time to show what would have followed at once.
func (v *callView) hasWaited(since int64) bool { return v.now-since >= calls.Grace }

// isSupersededBy reports whether another leg shows the same media and more exchanges. Later requests have then left this leg out.
func (v *lineView) isSupersededBy(o *lineView) bool {
	if o.Index != v.Index || len(v.agreed) == 0 || len(o.agreed) <= len(v.agreed) {
		return false
	}
	return slices.EqualFunc(v.agreed, o.agreed[:len(v.agreed)], func(a, b *calls.Negotiation) bool {
		return a.Offer.HasSameTransport(b.Offer) && a.Answer.HasSameTransport(b.Answer)
	})
}

// otherLegs yields the same m= position on the other legs.
func (v *lineView) otherLegs(yield func(*lineView) bool) {
	for _, o := range v.call.lines {
		if o.Index == v.Index && o != v && !yield(o) {
			return
		}
	}
}

func agreedNegotiations(l *calls.Line) []*calls.Negotiation {
	dialog := checkedDialog(l)
	isLeftOut := func(n *calls.Negotiation) bool { return !n.IsComplete() || n.Dialog != dialog || n.Repeats }
	if !slices.ContainsFunc(l.Negotiations, isLeftOut) {
		return l.Negotiations
	}
	return slices.DeleteFunc(slices.Clone(l.Negotiations), isLeftOut)
}

// checkedDialog returns the dialog that was answered and kept, if it negotiated the line, or else the latest that did.
func checkedDialog(l *calls.Line) string {
	kept := l.Leg.KeptDialog
	if l.Leg.Answered.IsSet() && slices.ContainsFunc(l.Negotiations, func(n *calls.Negotiation) bool { return n.Dialog == kept }) {
		return kept
	}
	for _, n := range slices.Backward(l.Negotiations) {
		if n.IsComplete() {
			return n.Dialog
		}
	}
	return ""
}

// mediaDue is when media should begin under a negotiation. Early media is optional, so it is not before the call's answer.
func (v *lineView) mediaDue(n *calls.Negotiation) int64 {
	return max(n.Answer.At.Time, v.Leg.Answered.Time)
}

// find returns the first element that matches, or nil.
func find[T any](all []*T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(all, matches); i >= 0 {
		return all[i]
	}
	return nil
}
