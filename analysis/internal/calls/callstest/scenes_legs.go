package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

// The relay's media lines and ends: towards the callee, and towards the caller.
const (
	relayOffer, relayAnswer = "m=audio 30002 RTP/AVP 18", "m=audio 30000 RTP/AVP 18"
	relayOut, relayIn       = proxyHost + ":30002", proxyHost + ":30000"
	// A proxy passes these on as they are.
	ownOffer, ownAnswer = CallerAudio + "|c=IN IP4 " + CallerHost, CalleeAudio + "|c=IN IP4 " + CalleeHost
)

var legScenes = []Scene{
	{
		Name:  "through a relay",
		Whole: relayed(CallerEnd, relayIn, relayOut, CalleeEnd, CalleeEnd, relayOut, relayIn, CallerEnd),
	},
	{
		Name:  "the relay passes nothing on to the caller",
		Whole: relayed(CallerEnd, relayIn, relayOut, CalleeEnd, CalleeEnd, relayOut),
		Want: []Finding{{
			"one-way-media", result.Error, []int64{33, 30}, "RFC 3264 §6.1",
			"No audio from the relay (203.0.113.5) reached 192.0.2.1:4000 for 6.1 s, while the other direction worked. It " +
				"enters the relay at 203.0.113.5:30002 and does not leave it, so look at the relay's logs and its routes. This is" +
				" on the leg between 192.0.2.1:5060 and 203.0.113.5:5060.",
		}},
	},
	{
		Name:  "the relay gets nothing from the callee",
		Whole: relayed(CallerEnd, relayIn, relayOut, CalleeEnd),
		Want: []Finding{{
			"one-way-media", result.Error, []int64{32, 31}, "RFC 3264 §6.1",
			"No audio from the callee (198.51.100.2) reached 203.0.113.5:30002 for 6.1 s, while the other direction worked. " +
				"Look for a NAT or firewall in front of either side. This is on the leg between 203.0.113.5:5060 and " +
				"198.51.100.2:5060.",
		}},
	},
	{Name: "only one side of the relay is in sight", Whole: relayed(CallerEnd, relayIn, relayIn, CallerEnd)},
	{
		Name: "one fault on two legs with the same SDP",
		Whole: func(c *craft.Capture) {
			p := viaProxy(c).invite(ownOffer, ownOffer, ownAnswer, ownAnswer)
			Call{Capture: c}.streamToTheEnd(CallerEnd, CalleeEnd, 0)
			p.hangUp(c)
		},
		Want: []Finding{{
			"one-way-media", result.Error, []int64{33, 30}, "RFC 3264 §6.1",
			"No audio from the callee (198.51.100.2) reached 192.0.2.1:4000 for 6.1 s, while the other direction worked. Look" +
				" for a NAT or firewall in front of either side.",
		}},
	},
	{
		Name: "a hold that leaves the proxy out",
		Whole: func(c *craft.Capture) {
			p := viaProxy(c).invite(ownOffer, ownOffer, ownAnswer, ownAnswer)
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			p.in.Send = direct(c).Send
			p.in.Invite(craft.Caller, ownOffer+"|a=inactive", ownAnswer+"|a=inactive")
			c.Wait(Remainder)
			p.in.Bye(craft.Caller)
		},
	},
	{
		Name: "media is moved out of sight", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			c.Invite(craft.Callee, CalleeAudio+"|c=IN IP4 "+otherHost, CallerAudio)
		},
	},
}

// relayed plays a call through a relay, with audio between each pair of some ends.
func relayed(ends ...string) func(*craft.Capture) {
	return func(c *craft.Capture) {
		p := viaProxy(c).invite(CallerAudio, relayOffer, CalleeAudio, relayAnswer)
		for i := 0; i < len(ends); i += 2 {
			Call{Capture: c}.streamToTheEnd(ends[i], ends[i+1], time.Duration(i)*time.Millisecond)
		}
		p.hangUp(c)
	}
}
