package callrules

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
)

// explanation says that one finding explains another, where both concern the same line and party.
type explanation struct {
	symptom, cause *findings.Rule
	// onlySinceAnswer says that the cause keeps media from beginning, and so does not explain why it stopped.
	onlySinceAnswer bool
}

// explanations is in the order of preference for each symptom. No chain of them leads back to its start.
var explanations = []explanation{
	{symptom: noMedia, cause: iceFailed},
	{symptom: noMedia, cause: dtlsFailed},
	{symptom: noMedia, cause: mediaWrongDestination},
	{symptom: noMedia, cause: srtpMismatch, onlySinceAnswer: true},
	{symptom: noMedia, cause: roleConflict},
	{symptom: noMedia, cause: ackMissing, onlySinceAnswer: true},
	{symptom: oneWayMedia, cause: mediaWrongDestination},
	{symptom: oneWayMedia, cause: passiveWrongDestination},
	{symptom: oneWayMedia, cause: srtpMismatch, onlySinceAnswer: true},
	{symptom: oneWayMedia, cause: ackMissing, onlySinceAnswer: true},
	{symptom: dtlsFailed, cause: iceFailed},
	{symptom: mediaPortUnreachable, cause: mediaWrongDestination},
	{symptom: mediaWrongDestination, cause: algSuspected},
	{symptom: mediaWrongDestination, cause: mediaWrongSource},
	{symptom: natSuspected, cause: mediaWrongDestination},
	{symptom: callRejected, cause: requestUnanswered},
	{symptom: requestRejected, cause: requestUnanswered},
	{symptom: sessionExpired, cause: requestUnanswered},
	{symptom: sessionExpired, cause: requestIgnored},
	{symptom: sessionExpired, cause: requestRejected},
}

// tieToCauses gives each finding its cause, and lists it among the symptoms of the first cause in its chain.
// It returns the findings with each cause before its symptoms.
func tieToCauses(found []finding) []finding {
	if len(found) < 2 {
		return found
	}
	causes := make([]int, len(found))
	for i, f := range found {
		causes[i] = causeOf(f, found)
	}
	ordered := make([]finding, 0, len(found))
	var addWithSymptoms func(root, cause int)
	addWithSymptoms = func(root, cause int) {
		ordered = append(ordered, found[cause])
		for i, f := range found {
			if causes[i] == cause {
				f.CausedBy = new(found[cause].Code)
				found[root].Symptoms = append(found[root].Symptoms, result.Mark{Code: f.Code, Severity: f.Severity, Message: f.effect})
				addWithSymptoms(root, i)
			}
		}
	}
	for i := range found {
		if causes[i] < 0 {
			addWithSymptoms(i, i)
		}
	}
	return ordered
}

// causeOf returns the place of the finding that best explains one, or -1.
func causeOf(symptom finding, found []finding) int {
	for _, e := range explanations {
		if e.symptom != symptom.rule || e.onlySinceAnswer && !symptom.sinceAnswer {
			continue
		}
		if i := slices.IndexFunc(found, func(f finding) bool { return f.rule == e.cause && f.sharesScopeWith(symptom) }); i >= 0 {
			return i
		}
	}
	return -1
}

func (f finding) sharesScopeWith(symptom finding) bool {
	sameLine := f.line == wholeCall || f.line == symptom.line
	sameParty := f.affects[0] && symptom.affects[0] || f.affects[1] && symptom.affects[1]
	sameRequest := symptom.request.Method == "" || f.request == symptom.request
	return sameLine && sameParty && sameRequest
}
