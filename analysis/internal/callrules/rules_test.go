package callrules_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/callrules"
	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/calls/callstest"
	"github.com/seqtap/seqtap/analysis/internal/coverage"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	callerHost, calleeHost   = callstest.CallerHost, callstest.CalleeHost
	callerEnd, calleeEnd     = callstest.CallerEnd, callstest.CalleeEnd
	client                   = callstest.Client
	active, passive          = callstest.Active, callstest.Passive
	callerAudio, calleeAudio = callstest.CallerAudio, callstest.CalleeAudio
)

var equal = trackertest.Equal

func TestScenes(t *testing.T) {
	for _, s := range callstest.Scenes() {
		t.Run(s.Name, func(t *testing.T) {
			got := callstest.Run(calls.Config{}, s.Capture())
			equal(t, "findings", s.Want, callstest.Findings(got.Findings))
			for _, f := range got.Findings {
				if f.About != "capture" {
					equal(t, "subject", "scene call-2", f.Subject+" "+f.About)
				}
			}
		})
	}
}

func TestLiveRunAlertsEachFindingOnce(t *testing.T) {
	for _, s := range callstest.Scenes() {
		t.Run(s.Name, func(t *testing.T) {
			got := callstest.Run(calls.Config{Live: true}, s.Capture())
			alerts := result.Report{Findings: got.Alerts}
			alerts.Sort()
			equal(t, "findings", s.Want, callstest.Findings(got.Findings))
			equal(t, "alerts", callstest.Summaries(got.Findings), callstest.Summaries(alerts.Findings))
		})
	}
}

func TestEveryRuleHasAScene(t *testing.T) {
	raised := map[string]bool{"signalling-only": true} // by TestAbsenceDependsOnWhatTheCaptureShows
	for _, s := range callstest.Scenes() {
		for _, f := range s.Want {
			raised[f.Code] = true
		}
	}
	listed := map[string]bool{}
	for _, rule := range callrules.Rules() {
		listed[rule.Code] = true
	}
	equal(t, "codes", listed, raised)
}

func TestAbsenceDependsOnWhatTheCaptureShows(t *testing.T) {
	const absent = "No audio flowed between 192.0.2.1:4000 and 198.51.100.2:6000 for 10.0 s of an answered call. " +
		"Check firewalls and the SDP addresses."
	noMedia := func(severity result.Severity, caution string) callstest.Finding {
		return callstest.Finding{
			Code: "no-media", Severity: severity, Frames: []int64{2, 1}, Spec: "RFC 3264 §6.1", Message: absent + caution,
		}
	}
	for name, tc := range map[string]struct {
		then func(*callstest.Rig, *craft.Capture)
		want callstest.Finding
	}{
		"nothing but SIP": {func(*callstest.Rig, *craft.Capture) {}, callstest.Finding{
			Code: "signalling-only", Severity: result.Info, Frames: []int64{}, Spec: "docs/calls.md",
			Message: "The capture holds nothing but SIP, so it cannot show whether media flowed. " +
				"Capture without a port filter to have that judged.",
		}},
		"other traffic": {
			func(r *callstest.Rig, _ *craft.Capture) { r.OtherTraffic = true },
			noMedia(result.Warning, " The capture shows no media of any call, so media may just bypass the capture point."),
		},
		"a later call's media":   {func(_ *callstest.Rig, c *craft.Capture) { callstest.SoundCall(c, "later") }, noMedia(result.Error, "")},
		"an extract that had it": {func(r *callstest.Rig, _ *craft.Capture) { r.AssumeMedia() }, noMedia(result.Error, "")},
	} {
		r, c := callstest.NewRig(calls.Config{}, nil), &craft.Capture{}
		callstest.SilentCall(c, "silent")
		r.CatchUp(c)
		equal(t, name+": calls before the capture has shown more", 0, len(r.Sink.Calls))
		tc.then(r, c)
		equal(t, name, []callstest.Finding{tc.want}, callstest.Findings(r.End(c).Findings))
		equal(t, name+": reported in the end", true, slices.Contains(callstest.States(r.Sink.Calls), "silent completed"))
	}
}

func TestWithheldCallsAreBounded(t *testing.T) {
	r, c := callstest.NewRig(calls.Config{}, map[limits.Limit]int64{limits.CallMemory: 15_000}), &craft.Capture{}
	r.OtherTraffic = true
	callstest.SilentCall(c, "first")
	callstest.SilentCall(c, "second")
	r.CatchUp(c)
	equal(t, "released for room", []string{"first: warning no-media [2 1]"}, callstest.Summaries(r.Sink.Findings))
	callstest.SoundCall(c, "third")
	r.Wait(c, time.Minute)
	equal(t, "released by media", []string{"second: error no-media [7 6]"}, callstest.Summaries(r.Sink.Findings[1:]))
}

func TestDropsAddACaution(t *testing.T) {
	for name, tc := range map[string]struct {
		dropAt time.Duration
		want   bool
	}{"during the call": {3 * time.Second, true}, "after it": {30 * time.Second, false}} {
		r, c := callstest.NewRig(calls.Config{}, nil), &craft.Capture{}
		r.AssumeMedia()
		r.Coverage.AddDrop(capture.Drop{From: callstest.At(tc.dropAt), To: callstest.At(tc.dropAt + time.Second)})
		callstest.SilentCall(c, "silent")
		equal(t, name, tc.want, strings.HasSuffix(r.End(c).Findings[0].Message, "so the fault may be the capture's."))
	}
}

func TestCertainGapExcusesWhatACallLacks(t *testing.T) {
	for certain, want := range map[bool][]string{true: nil, false: {"silent: error no-media [2 1]"}} {
		r, c := callstest.NewRig(calls.Config{}, nil), &craft.Capture{}
		r.AssumeMedia()
		r.Coverage.AddGap(coverage.Gap{From: callstest.At(time.Second), To: callstest.At(9 * time.Second), Certain: certain})
		callstest.SilentCall(c, "silent")
		equal(t, "findings", want, callstest.Summaries(r.End(c).Findings))
	}
}

func TestSuppressedSilenceIsNoFault(t *testing.T) {
	const marker, comfortNoise, g729 = 0x80, 13, 18
	for name, tc := range map[string]struct {
		before, after byte // the second byte of the packets around the silence
		nextSeq       int
		want          []string
	}{
		"a talkspurt begins":  {g729, marker | g729, 2, nil},
		"after comfort noise": {comfortNoise, g729, 2, nil},
		"no marker":           {g729, g729, 2, []string{"quiet: error one-way-media [4 2]"}},
		"numbers are missing": {g729, marker | g729, 300, []string{"quiet: error one-way-media [4 2]"}},
	} {
		c := &craft.Capture{}
		send := func(secondByte byte, seq int) {
			rtp := craft.RTP(1, seq)
			rtp[1] = secondByte
			c.UDP(callerEnd, calleeEnd, rtp)
		}
		call := c.Call("quiet", callerHost, calleeHost).Invite(craft.Caller, callerAudio, calleeAudio)
		send(tc.before, 1)
		c.Stream(calleeEnd, callerEnd, 2, craft.Numbers(1, 300)...)
		send(tc.after, tc.nextSeq)
		call.Bye(craft.Caller)
		equal(t, name, tc.want, callstest.Summaries(callstest.Run(calls.Config{}, c).Findings))
	}
}

func TestLiveAlertComesOnceItIsCertain(t *testing.T) {
	for name, tc := range map[string]struct {
		offer, answer string
		play          func(*craft.Capture)
		certainAfter  time.Duration
		want          string
	}{
		"no audio":        {callerAudio, calleeAudio, func(*craft.Capture) {}, 5 * time.Second, "live: error no-media [2 1]"},
		"nobody connects": {active, passive, func(*craft.Capture) {}, 5 * time.Second, "live: error no-connection-attempt [2 1]"},
		"refused": {active, passive, func(c *craft.Capture) { c.Conn(client, calleeEnd).SYN().Reset(craft.Server) },
			2 * time.Second, "live: error connection-refused [5 4 2]"},
	} {
		r, c := callstest.NewRig(calls.Config{Live: true}, nil), &craft.Capture{}
		r.AssumeMedia()
		c.Call("live", callerHost, calleeHost).Invite(craft.Caller, tc.offer, tc.answer)
		tc.play(c)
		r.Wait(c, tc.certainAfter-time.Second/2)
		equal(t, name+": too early", 0, len(r.Sink.Alerts))
		r.Wait(c, time.Second)
		equal(t, name+": due", []string{tc.want}, callstest.Summaries(r.Sink.Alerts))
		r.Wait(c, time.Minute)
		equal(t, name+": findings while the call goes on", 0, len(r.Sink.Findings))
		r.End(c)
		equal(t, name+": findings", []string{tc.want}, callstest.Summaries(r.Sink.Findings))
		equal(t, name+": alerts in all", []string{tc.want}, callstest.Summaries(r.Sink.Alerts))
	}
}
