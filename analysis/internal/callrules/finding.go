package callrules

import (
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/result"
)

// wholeCall is the line of a finding that concerns no single one.
const wholeCall = -1

// finding is what a rule returns: the finding for the report, and how it is to be treated. It points to no fact of the call.
type finding struct {
	*result.Finding
	rule *findings.Rule
	// line is the m= position, or wholeCall.
	line int
	// request is that of a finding about a transaction.
	request calls.RequestID
	// affects says which parties' media it concerns: that which they should get, or the address at which they should.
	affects [2]bool
	// effect is what it adds to the message of a finding that explains it.
	effect string

	// restsOnAbsence says that it proves nothing if the capture point sees no media at all.
	restsOnAbsence bool
	// oncePerMessage says that it is about the SIP message in its first frame, however many media lines show it.
	oncePerMessage bool
	// sinceAnswer says that the media it is about never began.
	sinceAnswer bool
}

func (f finding) isAbsence() bool { return f.restsOnAbsence }

// repeats reports whether an earlier finding says the same, as one on another leg with the same SDP does.
func (f finding) repeats(earlier finding) bool {
	if f.rule != earlier.rule {
		return false
	}
	if f.oncePerMessage && f.Frames[0] == earlier.Frames[0] {
		return true
	}
	if f.request.Method != "" {
		return f.request == earlier.request
	}
	return f.Leg != earlier.Leg && f.line == earlier.line && f.Address == earlier.Address
}

// finding makes a finding about the call on one leg. Its message may begin with a name such as "the caller".
func (v *callView) finding(rule *findings.Rule, leg *calls.Leg, frames []int64, format string, args ...any) finding {
	f := finding{
		Finding: rule.On(findings.Subject{Name: v.ID, Ref: v.Ref()}, frames, format, args...),
		rule:    rule, line: wholeCall, affects: [2]bool{true, true},
	}
	if rest, beginsWithName := strings.CutPrefix(f.Message, "the "); beginsWithName {
		f.Message = "The " + rest
	}
	f.Leg = leg.Number
	f.effect = f.Message
	return f
}

// finding makes a finding about the line. The first section that its message names is the one that it concerns.
func (v *lineView) finding(rule *findings.Rule, frames []int64, format string, args ...any) finding {
	f := v.call.finding(rule, v.Leg, frames, format, args...)
	f.line = v.Index
	if v.call.hasRelay {
		f.Message += " This is on the leg between " + v.Leg.Ends[calls.Caller].String() + " and " + v.Leg.Ends[calls.Callee].String() + "."
	}
	for _, arg := range args {
		if s, isSection := arg.(*calls.Section); isSection {
			return f.concerning(v.Leg, s)
		}
	}
	return f
}

// concerning names the address and the device of a section.
func (f finding) concerning(leg *calls.Leg, s *calls.Section) finding {
	f.Address = s.Source.String()
	if calls.NamesHost(s.Listener().Addr()) {
		f.Address = s.Listener().String()
	}
	f.UserAgent = leg.Agents[s.Party]
	return f
}

// concerningPeer names the signalling peer on one party's side of a leg.
func (f finding) concerningPeer(leg *calls.Leg, p calls.Party) finding {
	f.Address, f.UserAgent = leg.Ends[p].String(), leg.Agents[p]
	return f
}

// affecting narrows a finding to the media that one party should get.
func (f finding) affecting(p calls.Party) finding {
	f.affects[p.Other()] = false
	return f
}

func (f finding) withEffect(effect string) finding {
	f.effect = effect
	return f
}

// withDropCaution is for a finding that packets dropped by the capturing host would explain too.
func (v *callView) withDropCaution(f finding) finding {
	f.Finding = v.coverage.Qualify(f.Finding, v.First.Time, max(v.EndTime(v.now), v.Last.Time))
	return f
}

func (v *lineView) withDropCaution(f finding) finding {
	f.Finding = v.call.coverage.Qualify(f.Finding, v.call.First.Time, v.end)
	return f
}

// asAbsence is for a finding that rests on nothing having been seen.
func (v *lineView) asAbsence(f finding) finding {
	f.restsOnAbsence = true
	return v.withDropCaution(f)
}

// citeRFC4145 names a section of RFC 4145 in place of the rule's own source, if that RFC governs the negotiation.
func (f finding) citeRFC4145(n *calls.Negotiation, section string) finding {
	if n.Dialect == calls.RFC4145 {
		f.Spec = "RFC 4145 " + section
	}
	return f
}

// frames lists what a finding cites. The first is where the ladder shows it.
func frames(marks ...packet.Mark) []int64 {
	numbers := make([]int64, len(marks))
	for i, m := range marks {
		numbers[i] = m.Frame
	}
	return numbers
}
