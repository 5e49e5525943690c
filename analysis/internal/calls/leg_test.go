package calls_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/calls/callstest"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

const proxyHost, otherHost = "203.0.113.5", "203.0.113.9"

func TestEachLegHasItsOwnSDPAndAgents(t *testing.T) {
	c := &craft.Capture{}
	in, out := c.Call("relayed", callerHost, proxyHost), c.Call("relayed", proxyHost, calleeHost)
	in.Headers, out.Headers = "User-Agent: desk\r\n", "User-Agent: desk\r\n"
	in.Request(craft.Caller, "INVITE", callerAudio)
	in.Headers = "Server: proxy\r\n"
	in.Respond(craft.Caller, "100 Trying", "INVITE", "")
	out.Request(craft.Caller, "INVITE", "m=audio 30002 RTP/AVP 18")
	in.Headers, out.Headers = "Server: mobile\r\n", "Server: mobile\r\n"
	in.Respond(craft.Caller, "180 Ringing", "INVITE", "")
	out.Respond(craft.Caller, "200 OK", "INVITE", calleeAudio)
	in.Respond(craft.Caller, "200 OK", "INVITE", "m=audio 30000 RTP/AVP 18")
	in.Headers = "Reason: Q.850;cause=16\r\n"
	in.Bye(craft.Callee)

	got := callstest.Run(calls.Config{}, c).Calls[0]
	leg := func(from, to, callerAddress, calleeAddress string) result.Leg {
		return result.Leg{
			CallerSide: from + ":5060", CalleeSide: to + ":5060", Transport: "udp", State: "completed", Status: new(200),
			CallerAgent: new("desk"), CalleeAgent: new("mobile"),
			Media: []result.LegMedia{{Type: "audio", CallerAddress: &callerAddress, CalleeAddress: &calleeAddress}},
		}
	}
	equal(t, "legs", []result.Leg{leg(callerHost, proxyHost, callerEnd, proxyHost+":30000"), leg(proxyHost, calleeHost, proxyHost+":30002", calleeEnd)}, got.Legs)
	equal(t, "course", []any{0.060003, 0.100005, "callee", "BYE (Q.850;cause=16)"}, []any{*got.RingingAfter, *got.Setup, *got.EndedBy, *got.EndReason})
	equal(t, "negotiations", 1, len(got.Media[0].Negotiations))
}

func TestTheStateIsWhatTheCallerSaw(t *testing.T) {
	c := &craft.Capture{}
	in, out := c.Call("timed out", callerHost, proxyHost), c.Call("timed out", proxyHost, calleeHost)
	in.Request(craft.Caller, "INVITE", "")
	out.Request(craft.Caller, "INVITE", "")
	out.Request(craft.Caller, "CANCEL", "")
	in.Respond(craft.Caller, "408 Request Timeout", "INVITE", "")
	out.Respond(craft.Caller, "487 Request Terminated", "INVITE", "")
	got := callstest.Run(calls.Config{}, c).Calls[0]
	equal(t, "states", "rejected 408, cancelled 487", fmt.Sprintf("%s %d, %s %d", got.State, *got.Status, got.Legs[1].State, *got.Legs[1].Status))
}

func TestOneDirectionOfTheSignallingIsPartial(t *testing.T) {
	for kept, want := range map[int]bool{craft.Caller: true, craft.Callee: true, -1: false} {
		c := &craft.Capture{}
		call := c.Call("half", callerHost, calleeHost)
		send := call.Send
		call.Send = func(from int, message string) {
			if from == kept || kept < 0 {
				send(from, message)
			}
		}
		call.Invite(craft.Caller, callerAudio, calleeAudio).Bye(craft.Caller)
		equal(t, fmt.Sprint("only party ", kept), want, callstest.Run(calls.Config{}, c).Calls[0].Partial)
	}
}

func TestStragglersMakeNoSecondCall(t *testing.T) {
	for _, delay := range []time.Duration{time.Second, 20 * time.Second, 3 * time.Minute} {
		c := &craft.Capture{}
		call := c.Call("once", callerHost, calleeHost).Invite(craft.Caller, "", "")
		call.Bye(craft.Caller)
		c.Wait(delay)
		late := c.Call("once", callerHost, otherHost).Rewrite("tag=b", "tag=late").Rewrite("CSeq: 0", "CSeq: 1")
		late.Respond(craft.Caller, "200 OK", "INVITE", calleeAudio)
		equal(t, fmt.Sprint("a fork answers after ", delay), []string{"once completed"}, callstest.States(callstest.Run(calls.Config{}, c).Calls))
	}
}

func TestLimitOnLegs(t *testing.T) {
	r, c := callstest.NewRig(calls.Config{}, nil), &craft.Capture{}
	for i := range 70 {
		c.Call("group", proxyHost, fmt.Sprint("198.51.100.", i)).Request(craft.Caller, "INVITE", "")
	}
	got := r.End(c)
	equal(t, "legs and hits", []int{64, 6}, []int{len(got.Calls[0].Legs), got.Hits[limits.CallEvents]})
}

func TestLinks(t *testing.T) {
	const origin = "v=0\r\no=- 191 1228500736 IN IP4 192.0.2.1\r\ns=-\r\nt=0 0\r\n"
	for name, tc := range map[string]struct {
		first, second func(*craft.Capture, *craft.Call)
		from, to      string // the hosts of the second call
		want          string
	}{
		"passed on":                  {from: proxyHost, to: calleeHost, want: "back-to-back: the same two users, at once"},
		"called again by the caller": {from: callerHost, to: proxyHost},
		"from elsewhere":             {from: otherHost, to: calleeHost},
		"under another caller's name": {
			from: proxyHost, to: calleeHost, want: "back-to-back: the called host calling the same user at once",
			second: func(_ *craft.Capture, call *craft.Call) { call.URIs[craft.Caller] = "sip:switchboard@example.com" },
		},
		"after a menu": {
			from: proxyHost, to: calleeHost, want: "back-to-back: the called host calling on behalf of the same user",
			second: func(c *craft.Capture, call *craft.Call) {
				c.Wait(time.Minute)
				call.URIs[craft.Callee] = "sip:sales@example.net"
			},
		},
		"by a header": {
			from: otherHost, to: calleeHost, want: "back-to-back: an identifier that both INVITEs carry",
			second: func(_ *craft.Capture, call *craft.Call) { call.Headers = "X-Call-ID: first\r\n" },
		},
		"by its o= line": {
			from: otherHost, to: calleeHost, want: "back-to-back: the same two users, at once",
			first:  func(_ *craft.Capture, call *craft.Call) { call.Request(craft.Caller, "INVITE", origin) },
			second: func(_ *craft.Capture, call *craft.Call) { call.Request(craft.Caller, "INVITE", origin) },
		},
		"replaced": {
			from: otherHost, to: callerHost, want: "transfer: the Replaces header",
			second: func(_ *craft.Capture, call *craft.Call) { call.Headers = "Replaces: first;to-tag=a\r\n" },
		},
		"referred": {
			from: callerHost, to: otherHost, want: "transfer: a REFER to the address that was then called",
			first: func(_ *craft.Capture, call *craft.Call) {
				call.Invite(craft.Caller, "", "").Headers = "Refer-To: <sip:3003@example.org>\r\n"
				call.Request(craft.Callee, "REFER", "")
			},
			second: func(_ *craft.Capture, call *craft.Call) { call.URIs[craft.Callee] = "sip:3003@203.0.113.9" },
		},
	} {
		c := &craft.Capture{}
		first, second := c.Call("first", callerHost, proxyHost), c.Call("second", tc.from, tc.to)
		if tc.first != nil {
			tc.first(c, first)
		} else {
			first.Invite(craft.Caller, "", "")
		}
		if tc.second != nil {
			tc.second(c, second)
		}
		second.Request(craft.Caller, "INVITE", "")
		for _, call := range callstest.Run(calls.Config{}, c).Calls {
			var got []string
			for _, link := range call.Links {
				got = append(got, link.Kind+": "+link.Evidence)
			}
			equal(t, name+", "+call.CallID, tc.want, strings.Join(got, "; "))
		}
	}
}

func TestOtherTransactionsAreBounded(t *testing.T) {
	r, c := callstest.NewRig(calls.Config{}, map[limits.Limit]int64{limits.SIPTransactions: 2}), &craft.Capture{}
	for i := range 5 {
		c.Call(fmt.Sprint(i), callerHost, proxyHost).Request(craft.Caller, "REGISTER", "")
	}
	got := r.End(c)
	equal(t, "hits", 3, got.Hits[limits.SIPTransactions])
	equal(t, "summary", "SIP transactions outside calls: 5 REGISTER. None failed.", got.Findings[0].Message)
}

func TestTheACKShowsAnAnswerThatTheCaptureLacks(t *testing.T) {
	for want, ackBranch := range map[string]string{"completed": "z9hG4bK-new", "cancelled": "z9hG4bK"} {
		c := &craft.Capture{}
		call := c.Call("forward", callerHost, calleeHost)
		call.Request(craft.Caller, "INVITE", callerAudio)
		call.Rewrite("z9hG4bK", ackBranch).Request(craft.Caller, "ACK", "")
		call.Request(craft.Caller, "BYE", "")
		equal(t, "state", want, callstest.Run(calls.Config{}, c).Calls[0].State)
	}
}

func TestRolesThatAnEarlierExchangeSwappedAreNoConflict(t *testing.T) {
	c := &craft.Capture{}
	call := c.Call("refresh", callerHost, calleeHost).Invite(craft.Caller, "", "")
	c.Frames = nil
	call.Invite(craft.Callee, callstest.SetupPassive, "m=image 4000 TCP t38|a=setup:actpass")
	equal(t, "findings", []string{"capture: info signalling-only []"}, callstest.Summaries(callstest.Run(calls.Config{}, c).Findings))
}
