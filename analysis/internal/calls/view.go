package calls

import "slices"

// stage says whether more can still happen in a call.
type stage uint8

const (
	callGoesOn stage = iota // in a live run, where a rule raises only what cannot change
	callIsOver
)

// lineView is one media line as the rules read it, with what several of them need worked out once.
type lineView struct {
	*mediaLine
	stage stage
	// end is the time of the BYE or the failure, or else the present.
	end int64
	// agreed is the completed negotiations of the dialog that was kept.
	agreed []*negotiation
	// periods is empty unless media is over TCP.
	periods []*connPeriod
	// passive is empty unless media over UDP has roles.
	passive  []passiveTraffic
	silences silences
}

func newLineView(l *mediaLine, now int64, stage stage) *lineView {
	v := &lineView{mediaLine: l, stage: stage, end: l.call.endTime(now), agreed: l.agreedNegotiations()}
	v.periods = v.findPeriods()
	v.passive = v.findPassiveTraffic()
	v.silences = v.findSilences()
	return v
}

func (l *mediaLine) agreedNegotiations() []*negotiation {
	dialog := l.checkedDialog()
	isLeftOut := func(n *negotiation) bool { return !n.isComplete() || n.dialog != dialog }
	if !slices.ContainsFunc(l.negotiations, isLeftOut) {
		return l.negotiations
	}
	return slices.DeleteFunc(slices.Clone(l.negotiations), isLeftOut)
}

// checkedDialog returns the dialog that was answered and kept, if it negotiated the line, or else the latest that did.
func (l *mediaLine) checkedDialog() string {
	kept := l.call.keptDialog
	if l.call.answered.IsSet() && slices.ContainsFunc(l.negotiations, func(n *negotiation) bool { return n.dialog == kept }) {
		return kept
	}
	for _, n := range slices.Backward(l.negotiations) {
		if n.isComplete() {
			return n.dialog
		}
	}
	return ""
}

// mediaDue is when media should begin under a negotiation. Early media is optional, so it is not before the call's answer.
func (v *lineView) mediaDue(n *negotiation) int64 { return max(n.answer.at.Time, v.call.answered.Time) }

// find returns the first element that matches, or nil.
func find[T any](all []*T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(all, matches); i >= 0 {
		return all[i]
	}
	return nil
}
