// Package callrules gives the verdicts on calls. It reads the facts of the calls package, and changes none of them.
//
// A rule is a catalogue entry and a function of one scope: a call, a transaction, or a media line of one leg with its transport.
// rules.go lists them. The [Judge] runs them, and owns only the results that wait for the capture to show more.
package callrules

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/coverage"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/result"
)

// withheldDivisor gives the calls that wait for the first media half as much memory as the calls being followed.
// With more they could wait longer, and fewer errors would be given as warnings.
const withheldDivisor = 2

// Config is what a Judge is given.
type Config struct {
	Limits   *limits.Set
	Sink     findings.Sink
	Coverage coverage.View
	// OtherTraffic reports whether the capture so far has held anything but SIP.
	OtherTraffic func() bool
	// Live says that no result may wait.
	Live bool
}

// Judge is the calls.Observer that gives each call and its findings to the sink.
type Judge struct {
	config Config
	// alerted holds the calls that go on and have had an alert.
	alerted map[*calls.Call]*findings.Alerted

	withheld       []endedCall // the oldest first
	withheldMemory int64
}

// endedCall is a call's result before its findings are added.
// Those about absent media depend on whether the capture shows any media, which a later call may yet decide.
type endedCall struct {
	result  *result.Call
	found   []finding
	alerted findings.Alerted
	memory  int64
}

// New returns a Judge that has seen no call.
func New(c Config) *Judge { return &Judge{config: c, alerted: map[*calls.Call]*findings.Alerted{}} }

// CallGoesOn gives the sink the findings that are already certain, as alerts.
func (j *Judge) CallGoesOn(now int64, c *calls.Call, capture *calls.Capture) {
	for _, f := range j.conclude(checkCall(c, now, callGoesOn, j.config.Coverage), capture) {
		if j.alerted[c] == nil {
			j.alerted[c] = &findings.Alerted{}
		}
		j.alerted[c].Alert(j.config.Sink, f.Finding)
	}
}

// CallIsOver gives the sink a call's findings and then the call, unless it must be withheld.
func (j *Judge) CallIsOver(now int64, c *calls.Call, capture *calls.Capture) {
	call := endedCall{result: c.Result(), found: checkCall(c, now, callIsOver, j.config.Coverage), memory: c.Memory()}
	if alerted := j.alerted[c]; alerted != nil {
		call.alerted = *alerted
		delete(j.alerted, c)
	}
	waitsForMedia := !capture.SawMedia && !j.config.Live && slices.ContainsFunc(call.found, finding.isAbsence)
	if waitsForMedia {
		j.withheld = append(j.withheld, call)
		j.withheldMemory += call.memory
	} else {
		j.release(call, capture)
	}
	j.releaseWithheld(capture)
}

// FirstTLS gives an alert.
func (j *Judge) FirstTLS(capture *calls.Capture) {
	j.config.Sink.Alert(checkEncryptedSignalling(capture))
}

// CaptureIsOver reports the calls that were withheld, and then what concerns the capture as a whole.
func (j *Judge) CaptureIsOver(capture *calls.Capture) {
	for _, call := range j.withheld {
		j.release(call, capture)
	}
	if f := checkEncryptedSignalling(capture); f != nil {
		j.config.Sink.Finding(f) // FirstTLS gave the alert
	}
	for _, f := range [...]*result.Finding{checkSignallingOnly(capture, j.config.OtherTraffic()), checkOtherSIP(capture)} {
		if f != nil {
			findings.Raise(j.config.Sink, f)
		}
	}
}

// releaseWithheld releases all withheld calls once there was media, and until then the oldest that do not fit.
func (j *Judge) releaseWithheld(capture *calls.Capture) {
	limit := j.config.Limits.Max(limits.CallMemory) / withheldDivisor
	for len(j.withheld) > 0 && (capture.SawMedia || j.withheldMemory > limit) {
		oldest := j.withheld[0]
		j.withheld[0] = endedCall{}
		j.withheld = j.withheld[1:]
		j.withheldMemory -= oldest.memory
		j.release(oldest, capture)
	}
}

func (j *Judge) release(call endedCall, capture *calls.Capture) {
	for _, f := range j.conclude(call.found, capture) {
		markFinding(call.result, f.Finding)
		call.alerted.Raise(j.config.Sink, f.Finding)
	}
	j.config.Sink.Call(call.result)
}

// conclude fits findings about absent media to what the capture has shown so far, and ties those that stand to their causes.
func (j *Judge) conclude(found []finding, capture *calls.Capture) []finding {
	if !capture.SawMedia && !j.config.OtherTraffic() {
		found = slices.DeleteFunc(found, finding.isAbsence) // signalling-only explains it
	}
	for i := range found {
		if f := &found[i]; f.restsOnAbsence && !capture.SawMedia {
			f.Severity = result.Warning
			f.Message += " The capture shows no media of any call, so media may just bypass the capture point."
			f.effect = f.Message
			f.sinceAnswer = false // for all that is known, it did begin
		}
	}
	return tieToCauses(found)
}

// markFinding notes a finding on its call, and on the ladder at its frame or the last event before it.
func markFinding(c *result.Call, f *result.Finding) {
	if f.Severity.Rank() >= c.Worst.Rank() {
		c.Worst = f.Severity
	}
	if f.Severity != result.Info && !slices.Contains(c.Problems, f.Code) {
		c.Problems = append(c.Problems, f.Code)
	}
	shown := f.WithSymptoms()
	if len(c.Events) == 0 || shown == nil {
		return
	}
	i := len(c.Events) - 1
	for i > 0 && c.Events[i].Frame > f.Frames[0] {
		i--
	}
	c.Events[i].Findings = append(c.Events[i].Findings, result.Mark{Code: shown.Code, Severity: shown.Severity, Message: shown.Message})
}
