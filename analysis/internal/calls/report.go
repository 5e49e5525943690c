package calls

import (
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/result"
)

// withheldDivisor gives the calls that wait for the first media half as much memory as the calls being followed.
// With more they could wait longer, and fewer errors would be given as warnings.
const withheldDivisor = 2

// endedCall is a call's result before its findings about absent media are added.
// Those depend on whether the capture shows any media, which a later call may yet decide.
type endedCall struct {
	result  *result.Call
	absent  []*result.Finding
	alerted findings.Alerted
	memory  int64
}

// alert gives the sink the findings that are certain while a call goes on.
func (t *Tracker) alert(now int64, c *Call) {
	c.noteCaptureGap(now)
	found := checkCall(c, now, callGoesOn)
	for _, f := range found.observed {
		c.alerted.Alert(t.config.Sink, f)
	}
	for _, f := range t.weighAbsent(found.absent) {
		c.alerted.Alert(t.config.Sink, f)
	}
}

// report gives the sink a call's findings and then the call, unless it must be withheld.
func (t *Tracker) report(now int64, c *Call) {
	c.noteCaptureGap(now)
	found := checkCall(c, now, callIsOver)
	call := endedCall{result: c.result(), absent: found.absent, alerted: c.alerted, memory: c.memory}
	t.raise(&call, found.observed)

	waitsForMedia := len(call.absent) > 0 && !t.sawMedia && !t.config.Live
	if waitsForMedia {
		t.withheld = append(t.withheld, call)
		t.withheldMemory += call.memory
	} else {
		t.release(call)
	}
	t.releaseWithheld()
}

// releaseWithheld releases all withheld calls once there was media, and until then the oldest that do not fit.
func (t *Tracker) releaseWithheld() {
	limit := t.config.Limits.Max(limits.CallMemory) / withheldDivisor
	for len(t.withheld) > 0 && (t.sawMedia || t.withheldMemory > limit) {
		oldest := t.withheld[0]
		t.withheld[0] = endedCall{}
		t.withheld = t.withheld[1:]
		t.withheldMemory -= oldest.memory
		t.release(oldest)
	}
}

func (t *Tracker) release(call endedCall) {
	t.raise(&call, t.weighAbsent(call.absent))
	t.config.Sink.Call(call.result)
}

func (t *Tracker) raise(call *endedCall, found []*result.Finding) {
	for _, f := range found {
		markFinding(call.result, f)
		call.alerted.Raise(t.config.Sink, f)
	}
}

// weighAbsent fits findings about absent media to what the capture has shown so far, and returns those that stand.
func (t *Tracker) weighAbsent(absent []*result.Finding) []*result.Finding {
	if len(absent) == 0 || t.sawMedia {
		return absent
	}
	if !t.config.OtherTraffic() {
		return nil // signalling-only explains it
	}
	for _, f := range absent {
		f.Severity = result.Warning
		f.Message += " The capture shows no media of any call, so media may just bypass the capture point."
	}
	return absent
}
