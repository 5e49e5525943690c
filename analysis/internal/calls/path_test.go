package calls_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/calls/callstest"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/testdata/craft"
)

const turnServer, relayedEnd = otherHost + ":3478", otherHost + ":50000"

func TestEachDirectionHasTheReceiversPayloadTypes(t *testing.T) {
	r, c := callstest.NewRig(calls.Config{}, nil), &craft.Capture{}
	c.Call("numbers", callerHost, calleeHost).Invite(craft.Caller,
		"m=audio 4000 RTP/AVP 96|a=rtpmap:96 AMR-WB/16000", "m=audio 6000 RTP/AVP 96|a=rtpmap:96 AMR/8000")
	c.Talk(callerEnd, calleeEnd, time.Second)
	r.CatchUp(c)
	equal(t, "to the callee", "AMR 8000\n", fmt.Sprintln(r.Paths[*flowOf(callerEnd, calleeEnd)].Codec(96)))
	equal(t, "to the caller", "AMR-WB 16000\n", fmt.Sprintln(r.Paths[*flowOf(calleeEnd, callerEnd)].Codec(96)))
}

func TestSetupAndErrorsOnTheLadder(t *testing.T) {
	c := &craft.Capture{}
	c.Call("secure", callerHost, calleeHost).Invite(craft.Caller, callerAudio+"|a=ice-ufrag:a|a=rtcp-mux", calleeAudio+"|a=ice-ufrag:b|a=rtcp-mux")
	c.UDP(callerEnd, otherHost+":6000", craft.Check("b:a"))
	c.UDP(callerEnd, calleeEnd, craft.Check("b:a"))
	c.UDP(calleeEnd, callerEnd, craft.CheckResponse(0))
	c.UDP(calleeEnd, callerEnd, craft.ClientHello)
	c.UDP(calleeEnd, callerEnd, craft.ClientHello)
	c.UDP(callerEnd, calleeEnd, append(craft.ServerHello[:len(craft.ServerHello):len(craft.ServerHello)], craft.Finished...))
	c.UDP(calleeEnd, callerEnd, craft.HandshakeFailure)
	c.ICMP(proxyHost, 3, 1, callerEnd, otherHost+":6000")

	got := callstest.Run(calls.Config{Ladders: true}, c).Calls[0]
	equal(t, "ladder", []string{
		"4 ICE check 4000 -> 6000, no answer", "5 ICE check 4000 -> 6000, nominated", "7 DTLS ClientHello 6000 -> 4000 (x2)",
		"9 DTLS ServerHello 4000 -> 6000", "9 DTLS Finished 4000 -> 6000", "10 DTLS alert handshake_failure",
		"11 ICMP host unreachable for 4000 -> 6000",
	}, labels(got)[3:])
	equal(t, "the reporter", proxyHost, got.Events[len(got.Events)-1].From)
	media := got.Legs[0].Media[0]
	equal(t, "pair and rtcp-mux", []any{[]string{callerEnd, calleeEnd}, true}, []any{media.ICEPair, media.RTCPMux})
}

func TestChecksTellCallsOnOnePortApart(t *testing.T) {
	r, c := callstest.NewRig(calls.Config{}, nil), &craft.Capture{}
	for _, id := range []string{"first", "second"} {
		c.Call(id, callerHost, calleeHost).Invite(craft.Caller, "m=audio 9 RTP/AVP 18|c=IN IP4 0.0.0.0|a=ice-ufrag:c"+id, calleeAudio+"|a=ice-ufrag:s"+id)
	}
	c.UDP(callerEnd, calleeEnd, craft.Check("sfirst:cfirst"))
	r.CatchUp(c)
	equal(t, "the call", "first", r.Paths[*flowOf(callerEnd, calleeEnd)].Call.ID)
}

func TestTURNOverUDPAndTCP(t *testing.T) {
	for _, transport := range []string{"udp", "tcp"} {
		c := &craft.Capture{}
		exchange := func(up, down []byte) {
			c.UDP(callerEnd, turnServer, up)
			c.UDP(turnServer, callerEnd, down)
		}
		if transport == "tcp" {
			conn := c.Connect(callerEnd, turnServer)
			exchange = func(up, down []byte) { conn.Send(craft.Client, string(up)).Send(craft.Server, string(down)) }
		}
		exchange(craft.Allocate(relayedEnd))
		call := c.Call("relayed", callerHost, calleeHost).Invite(craft.Caller, "m=audio 50000 RTP/AVP 18|c=IN IP4 "+otherHost, calleeAudio)
		exchange(craft.ChannelBind(calleeEnd, 0))
		for n := range 60 {
			exchange(craft.ChannelData(craft.RTP(1, n)), craft.DataIndication(calleeEnd, craft.RTP(2, n)))
			c.Wait(100 * time.Millisecond)
		}
		call.Bye(craft.Caller)

		got := callstest.Run(calls.Config{Ladders: true}, c)
		equal(t, transport+": findings", 0, len(got.Findings))
		equal(t, transport+": server", turnServer, got.Calls[0].Legs[0].Media[0].TURNServer)
		ladder := strings.Join(labels(got.Calls[0]), "\n")
		for _, want := range []string{"TURN allocates " + relayedEnd, "TURN binds channel 0x4001", "RTP in TURN 3478 -> 4000, 60 packets"} {
			equal(t, transport+": "+want, true, strings.Contains(ladder, want))
		}
	}
}

func TestAllocationsAreBounded(t *testing.T) {
	r, c := callstest.NewRig(calls.Config{}, map[limits.Limit]int64{limits.Allocations: 2}), &craft.Capture{}
	_, granted := craft.Allocate(relayedEnd)
	for port := range 3 {
		c.UDP(turnServer, fmt.Sprint(callerHost, ":", 4000+port), granted)
	}
	r.CatchUp(c)
	equal(t, "hits", 1, r.Sink.Hits[limits.Allocations])
	equal(t, "remembered", []bool{false, true}, []bool{r.Expects(flowOf(callerEnd, turnServer)), r.Expects(flowOf(callerHost+":4002", turnServer))})
}

func TestMessagesAreKeptMasked(t *testing.T) {
	c := &craft.Capture{}
	call := c.Call("secrets", callerHost, calleeHost)
	call.Headers = "Authorization: Digest response=\"SECRET\"\r\n"
	call.Request(craft.Caller, "INVITE", callerAudio+"|a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:SECRET|a=ice-pwd:SECRET")
	c.Wait(time.Second)
	call.Latest()()
	event := callstest.Run(calls.Config{Ladders: true, Messages: true}, c).Calls[0].Events[0]
	equal(t, "secrets", 3, strings.Count(event.Message, "***"))
	equal(t, "the rest", []bool{false, true}, []bool{strings.Contains(event.Message, "SECRET"), strings.Contains(event.Message, "\r\n\r\nv=0\r\n")})
	equal(t, "repeats", 1020001*time.Microsecond, event.Repeats[0].Sub(event.Time))
}
