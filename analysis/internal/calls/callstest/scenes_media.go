package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

var mediaScenes = []Scene{
	{
		Name: "no audio", Offer: CallerAudio, Answer: CalleeAudio,
		Want: []Finding{{
			"no-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio flowed between 192.0.2.1:4000 and 198.51.100.2:6000 for 6.0 s of an answered call. Check firewalls " +
				"and the SDP addresses.",
		}},
	},
	{
		Name: "audio stops", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) { c.Talk(CallerEnd, CalleeEnd, time.Second) },
		Want: []Finding{{
			"no-media", result.Error, []int64{132, 30}, "RFC 3264 §6.1",
			"The audio between 192.0.2.1:4000 and 198.51.100.2:6000 stopped for 6.0 s of an answered call. Look for an " +
				"outage on the path.",
		}},
	},
	{
		Name: "one way", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) { c.streamToTheEnd(CallerEnd, CalleeEnd, 0) },
		Want: []Finding{{
			"one-way-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio from the callee (198.51.100.2) reached 192.0.2.1:4000 for 6.0 s, while the other direction worked. " +
				"Look for a NAT or firewall in front of either side.",
		}},
	},
	{
		Name: "the other way", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) { c.streamToTheEnd(CalleeEnd, CallerEnd, 0) },
		Want: []Finding{{
			"one-way-media", result.Error, []int64{31}, "RFC 3264 §6.1",
			"No audio from the caller (192.0.2.1) reached 198.51.100.2:6000 for 6.0 s, while the other direction worked. " +
				"Look for a NAT or firewall in front of either side.",
		}},
	},
	{
		Name: "hold", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			c.Invite(craft.Caller, CallerAudio+"|a=sendonly", CalleeAudio+"|a=recvonly")
		},
	},
	{
		Name: "private address", Offer: privateActive, Answer: Passive,
		Play: func(c Call) { c.Connect(Client, CalleeEnd) },
		Want: []Finding{{
			"nat-suspected", result.Info, []int64{30, 33}, findings.Comedia + " §7.5",
			"The SDP of the caller gives the private address 10.0.0.5, but its packets come from 192.0.2.1. It is " +
				"probably behind a NAT.",
		}},
	},
	{
		Name:   "private address on two lines",
		Offer:  privateActive + "|" + privateActive,
		Answer: Passive + "|m=image 6002 TCP t38|a=direction:passive",
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Connect(Client, CalleeHost+":6002")
		},
		Want: []Finding{{
			"nat-suspected", result.Info, []int64{30, 33}, findings.Comedia + " §7.5",
			"The SDP of the caller gives the private address 10.0.0.5, but its packets come from 192.0.2.1. It is " +
				"probably behind a NAT.",
		}},
	},
}
