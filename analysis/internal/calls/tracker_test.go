package calls_test

import (
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/calls/callstest"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

func TestHowLongACallIsKept(t *testing.T) {
	for name, tc := range map[string]struct {
		play  func(*craft.Capture, *craft.Call)
		kept  time.Duration
		state string
	}{
		"after a BYE": {func(_ *craft.Capture, call *craft.Call) {
			call.Invite(craft.Caller, "", "").Bye(craft.Callee)
		}, 5 * time.Second, "completed"},
		"while its connection is open": {func(c *craft.Capture, call *craft.Call) {
			call.Invite(craft.Caller, active, passive)
			c.Connect(client, calleeEnd)
			call.Bye(craft.Caller)
		}, 2 * time.Minute, "completed"},
		"after its connection has closed": {func(c *craft.Capture, call *craft.Call) {
			call.Invite(craft.Caller, active, passive)
			conn := c.Connect(client, calleeEnd)
			call.Bye(craft.Caller)
			conn.Close(craft.Client)
		}, 5 * time.Second, "completed"},
		"after a BYE that got no response": {func(_ *craft.Capture, call *craft.Call) {
			call.Invite(craft.Caller, "", "").Request(craft.Callee, "BYE", "")
		}, 32 * time.Second, "completed"},
		"after a failure": {func(_ *craft.Capture, call *craft.Call) {
			call.Request(craft.Caller, "INVITE", "")
			call.Respond(craft.Caller, "486 Busy Here", "INVITE", "")
		}, 64 * time.Second, "rejected"},
		"after a CANCEL": {func(_ *craft.Capture, call *craft.Call) {
			call.Request(craft.Caller, "INVITE", "")
			call.Request(craft.Caller, "CANCEL", "")
		}, 64 * time.Second, "cancelled"},
		"without an answer": {func(_ *craft.Capture, call *craft.Call) {
			call.Request(craft.Caller, "INVITE", "")
		}, 5 * time.Minute, "unanswered"},
		"after its last media": {func(c *craft.Capture, call *craft.Call) {
			call.Invite(craft.Caller, callerAudio, calleeAudio)
			c.Talk(callerEnd, calleeEnd, 3*time.Second)
		}, 4 * time.Hour, "established"},
	} {
		r, c := callstest.NewRig(calls.Config{}, nil), &craft.Capture{}
		tc.play(c, c.Call("kept", callerHost, calleeHost))
		r.Wait(c, tc.kept-time.Second)
		equal(t, name+": calls too early", 0, len(r.Sink.Calls))
		r.Wait(c, time.Second)
		equal(t, name, []string{"kept " + tc.state}, callstest.States(r.Sink.Calls))
	}
}

func TestChallengeStaysInItsCall(t *testing.T) {
	c := &craft.Capture{}
	call := c.Call("challenged", callerHost, calleeHost)
	call.Request(craft.Caller, "INVITE", callerAudio)
	call.Respond(craft.Caller, "407 Authenticate", "INVITE", "")
	call.Invite(craft.Caller, callerAudio, calleeAudio)
	c.Wait(time.Second)
	call.Bye(craft.Caller)
	got := callstest.Run(calls.Config{}, c).Calls
	equal(t, "calls", []string{"challenged completed"}, callstest.States(got))
	equal(t, "status", 200, *got[0].Status)
	equal(t, "duration", 1.040002, *got[0].Duration)
	equal(t, "negotiations", []result.Negotiation{{Initiator: "none", OfferFrame: 3, AnswerFrame: 4}}, got[0].Media[0].Negotiations)
}

func TestLimitOnCalls(t *testing.T) {
	for limit, value := range map[limits.Limit]int64{limits.Calls: 2, limits.CallMemory: 4000} {
		r, c := callstest.NewRig(calls.Config{}, map[limits.Limit]int64{limit: value}), &craft.Capture{}
		c.Call("first", callerHost, calleeHost).Invite(craft.Caller, "", "")
		c.Call("ended", callerHost, calleeHost).Invite(craft.Caller, "", "").Bye(craft.Caller)
		c.Call("ringing", callerHost, calleeHost).Request(craft.Caller, "INVITE", "")
		r.CatchUp(c)
		equal(t, "an ended call makes room", []string{"ended completed"}, callstest.States(r.Sink.Calls))
		equal(t, "and that is no hit", 0, r.Sink.Hits[limit])

		c.Call("second", callerHost, calleeHost).Invite(craft.Caller, "", "")
		c.Call("left out", callerHost, calleeHost).Request(craft.Caller, "INVITE", "")
		r.End(c)
		want := []string{"ended completed", "ringing unanswered", "first established", "second established"}
		equal(t, "calls", want, callstest.States(r.Sink.Calls))
		equal(t, "hits", map[limits.Limit]int{limit: 2}, r.Sink.Hits)
	}
}

func TestFullCallStillEnds(t *testing.T) {
	r, c := callstest.NewRig(calls.Config{Ladders: true}, map[limits.Limit]int64{limits.CallEvents: 3}), &craft.Capture{}
	r.AssumeMedia()
	callstest.SilentCall(c, "full")
	got := r.End(c)
	equal(t, "calls", []string{"full completed"}, callstest.States(got.Calls))
	equal(t, "ladder", []string{"1 INVITE", "2 200 OK", "3 ACK"}, labels(got.Calls[0]))
	equal(t, "hits", map[limits.Limit]int{limits.CallEvents: 2}, got.Hits)
	equal(t, "findings about what it may lack", 0, len(got.Findings))
}

func TestOnlyChosenCallsAreReported(t *testing.T) {
	c := &craft.Capture{}
	callstest.SilentCall(c, "Wanted")
	callstest.SilentCall(c, "unrelated")
	callstest.SoundCall(c, "sound")
	got := callstest.Run(calls.Config{Call: "want"}, c)
	equal(t, "calls", []string{"Wanted completed"}, callstest.States(got.Calls))
	equal(t, "findings", []string{"Wanted: error no-media [2 1]"}, callstest.Summaries(got.Findings))
}

func TestOpenListsTheCallsThatGoOn(t *testing.T) {
	r, c := callstest.NewRig(calls.Config{}, nil), &craft.Capture{}
	callstest.SoundCall(c, "ended")
	c.Call("first", callerHost, calleeHost).Invite(craft.Caller, "", "")
	c.Call("second", callerHost, calleeHost).Request(craft.Caller, "INVITE", "")
	c.UDP(callerHost+":5060", calleeHost+":5060", []byte("INVITE sip:2002@example.net SIP/2.0\r\nVia: SIP/2.0"))
	r.CatchUp(c)
	open, total := r.Open(1)
	equal(t, "listed", []string{"first established"}, callstest.States(open))
	equal(t, "total", 2, total)
	equal(t, "unreadable", int64(1), r.Unreadable)
}

func TestLadderAndEvidence(t *testing.T) {
	c := &craft.Capture{}
	call := c.Call("drawn", callerHost, calleeHost)
	send := call.Send
	call.Send = func(from int, message string) {
		send(from, message)
		if strings.HasPrefix(message, "INVITE") {
			send(from, message)
		}
	}
	call.Invite(craft.Caller, callerAudio+"|a=sendonly|"+active, "m=audio 6002 RTP/AVP 18|"+passive)
	c.Connect(client, calleeEnd).Send(craft.Client, "page").Close(craft.Client)
	c.Stream(callerEnd, calleeHost+":6002", 1, 1, 2, 3)
	call.Bye(craft.Callee)

	got := callstest.Run(calls.Config{Ladders: true, Evidence: true}, c).Calls[0]
	equal(t, "ladder", []string{
		"1 INVITE (x2)", "3 200 OK", "4 ACK",
		"5 SYN 50000 -> 6000", "6 connected 6000 -> 50000", "8 first data 50000 -> 6000, 4 bytes in all", "9 FIN 50000 -> 6000",
		"11 RTP 4000 -> 6002, 3 packets in 40.0 ms", "14 BYE", "15 200 OK (BYE)",
	}, labels(got))
	equal(t, "notes", []string{"audio RTP/AVP :4000 sendonly", "image TCP :9 active"}, got.Events[0].Notes)
	equal(t, "connections", []result.Connection{{
		Client: client, Server: calleeEnd, State: "established", ClosedBy: new("client"), ClientBytes: 4, FirstFrame: 5,
	}}, got.Media[1].Connections)

	var frames [][2]int64
	for _, packets := range got.Evidence {
		frames = append(frames, [2]int64{packets.First, packets.Last})
	}
	equal(t, "evidence", [][2]int64{{1, 1}, {2, 2}, {3, 3}, {4, 4}, {14, 14}, {15, 15}, {5, 10}, {5, 10}, {11, 13}}, frames)
}
