package calls_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/calls/callstest"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/testdata/craft"
)

func TestExpectsOnlyTheAddressesOfCallsBeingFollowed(t *testing.T) {
	const elsewhere = "203.0.113.9:7000"
	r, c := callstest.NewRig(calls.Config{}, nil), &craft.Capture{}
	expects := func() [4]bool {
		return [...]bool{
			r.Expects(flowOf(elsewhere, calleeEnd)), r.Expects(flowOf(callerEnd, elsewhere)),
			r.Expects(flowOf(elsewhere, "203.0.113.2:6000")), r.Expects(flowOf(elsewhere, calleeHost+":6002")),
		}
	}
	equal(t, "before any call", [4]bool{}, expects())
	first := c.Call("first", callerHost, calleeHost).Invite(craft.Caller, callerAudio, calleeAudio)
	r.CatchUp(c)
	equal(t, "with one call", [4]bool{true, true, false, false}, expects())

	version := r.RegistryVersion()
	c.Call("same ports", "203.0.113.1", "203.0.113.2").Invite(craft.Caller, callerAudio, calleeAudio)
	first.Bye(craft.Caller)
	r.Wait(c, time.Minute)
	equal(t, "with only the other", [4]bool{false, false, true, false}, expects())
	equal(t, "the version changed", true, r.RegistryVersion() != version)
}

func TestFlowMovesToTheLaterCallOnItsAddresses(t *testing.T) {
	r, c := callstest.NewRig(calls.Config{}, nil), &craft.Capture{}
	callstest.SoundCall(c, "first")
	r.CatchUp(c)
	flow := flowOf(callerEnd, calleeEnd)
	old := r.Paths[*flow]
	equal(t, "stale at first", false, old.Stale)

	c.Call("second", callerHost, calleeHost).Invite(craft.Caller, callerAudio, calleeAudio+"|a=rtpmap:96 opus/48000/2")
	r.CatchUp(c)
	equal(t, "stale after the new SDP", true, old.Stale)
	path := r.ClaimFlow(r.Now, packetOf(flow), old)
	equal(t, "calls", "first second", old.Call.ID+" "+path.Call.ID)
	equal(t, "began after frame 105, 106", [2]bool{true, false}, [2]bool{path.Call.BeganAfter(105), path.Call.BeganAfter(106)})
	name, rate := path.Codec(96)
	equal(t, "codec", "opus/48000", fmt.Sprintf("%s/%d", name, rate))

	r.Wait(c, time.Minute)
	equal(t, "over", [2]bool{true, false}, [2]bool{old.Call.Over(), path.Call.Over()})
}

func TestEndedCallTakesNewFlowsOnlyBriefly(t *testing.T) {
	for wait, want := range map[time.Duration]bool{time.Second: true, 3 * time.Second: false} {
		r, c := callstest.NewRig(calls.Config{}, nil), &craft.Capture{}
		c.Call("ended", callerHost, calleeHost).Invite(craft.Caller, callerAudio, calleeAudio).Bye(craft.Caller)
		r.CatchUp(c)
		path := r.ClaimFlow(callstest.At(c.Now+wait), packetOf(flowOf(callerEnd, calleeEnd)), nil)
		equal(t, fmt.Sprint("claimed after ", wait), want, path != nil)
	}
}

// clients gives each connection as "Call-ID client".
func clients(got *trackertest.Recorder) (all []string) {
	got.Sort()
	for _, call := range got.Calls {
		for _, conn := range call.Media[0].Connections {
			all = append(all, call.CallID+" "+conn.Client)
		}
	}
	return all
}

func TestSharedListenerGoesByTheClientsAddress(t *testing.T) {
	const otherHost = "203.0.113.1"
	c := &craft.Capture{}
	c.Call("first", callerHost, calleeHost).Invite(craft.Caller, active, passive)
	c.Call("second", otherHost, calleeHost).Invite(craft.Caller, active, passive)
	c.Connect(otherHost+":50000", calleeEnd)
	c.Connect(client, calleeEnd)
	equal(t, "connections", []string{"first " + client, "second 203.0.113.1:50000"}, clients(callstest.Run(calls.Config{}, c)))
}

func TestSharedListenerGoesByEndpointID(t *testing.T) {
	c := &craft.Capture{}
	c.Call("first", callerHost, calleeHost).Invite(craft.Caller, active+"|a=eid:one", passive+"|a=eid:srv")
	c.Call("second", callerHost, calleeHost).Invite(craft.Caller, active+"|a=eid:two", passive+"|a=eid:srv")
	c.Connect(callerHost+":50002", calleeEnd).Send(craft.Client, "two")
	c.Connect(callerHost+":50001", calleeEnd).Send(craft.Client, "one")
	equal(t, "connections", []string{"first 192.0.2.1:50001", "second 192.0.2.1:50002"}, clients(callstest.Run(calls.Config{}, c)))
}

func TestLaterCallReusesAConnection(t *testing.T) {
	c := &craft.Capture{}
	first := c.Call("first", callerHost, calleeHost).Invite(craft.Caller, active+"|a=eid:one", passive+"|a=eid:srv")
	c.Connect(client, calleeEnd).Send(craft.Client, "one")
	first.Bye(craft.Caller)
	c.Call("second", callerHost, calleeHost).Invite(craft.Caller, active+"|a=eid:one", passive+"|a=eid:srv")
	c.Wait(10 * time.Second)
	got := callstest.Run(calls.Config{}, c)
	equal(t, "connections", []string{"first " + client, "second " + client}, clients(got))
	equal(t, "findings", 0, len(got.Findings))
}

func TestBackToBackCallsShareAConnection(t *testing.T) {
	const agent = "203.0.113.1"
	offer := "m=image 9 TCP t38|c=IN IP4 " + callerHost + "|a=direction:active"
	answer := "m=image 6000 TCP t38|c=IN IP4 " + calleeHost + "|a=direction:passive"
	c := &craft.Capture{}
	c.Call("inbound", callerHost, agent).Invite(craft.Caller, offer, answer)
	c.Call("outbound", agent, calleeHost).Invite(craft.Caller, offer, answer)
	c.Connect(client, calleeEnd)
	equal(t, "connections", []string{"inbound " + client, "outbound " + client}, clients(callstest.Run(calls.Config{}, c)))
}

func TestSDPShowsTheServerOfAConnectionWithoutHandshake(t *testing.T) {
	c := &craft.Capture{}
	c.Call("joined", callerHost, calleeHost).Invite(craft.Caller, active, passive)
	c.Conn(client, calleeEnd).Send(craft.Server, "the listener is seen first")
	equal(t, "connections", []string{"joined " + client}, clients(callstest.Run(calls.Config{}, c)))
}

func TestSharedListenerGoesByPortOrSSRC(t *testing.T) {
	const listener = "m=video 6000 TCP/RTP/AVP 18|a=setup:passive"
	for name, ports := range map[string][2]int{"port": {50001, 50002}, "SSRC": {9, 9}} {
		c := &craft.Capture{}
		for i, id := range []string{"first", "second"} {
			offer := fmt.Sprintf("m=video %d TCP/RTP/AVP 18|a=setup:active|y=%d", ports[i], 100+i)
			c.Call(id, callerHost, calleeHost).Invite(craft.Caller, offer, listener)
		}
		second, first := c.Connect(callerHost+":50002", calleeEnd), c.Connect(callerHost+":50001", calleeEnd)
		if name == "SSRC" {
			second.Send(craft.Client, craft.Framed(craft.RTP(101, 1)))
			first.Send(craft.Client, craft.Framed(craft.RTP(100, 1)))
		}
		equal(t, name, []string{"first 192.0.2.1:50001", "second 192.0.2.1:50002"}, clients(callstest.Run(calls.Config{}, c)))
	}
}

func packetOf(f *dissect.Flow) *packet.Record {
	return &packet.Record{Packet: dissect.Packet{Flow: *f}}
}
