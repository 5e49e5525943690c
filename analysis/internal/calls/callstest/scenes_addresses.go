package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	insideAudio = CallerAudio + "|c=IN IP4 10.0.0.5"
	insideEnd   = "10.0.0.5:4000"
	mappedEnd   = CallerHost + ":61000"
)

var addressScenes = []Scene{
	{
		Name: "sent to the inside address", Offer: insideAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.streamToTheEnd(mappedEnd, CalleeEnd, 0)
			c.streamToTheEnd(CalleeEnd, insideEnd, time.Millisecond)
		},
		Want: []Finding{{
			"media-wrong-destination", result.Error, []int64{34, 33, 30}, "RFC 3264 §8.3.1, RFC 7362 §4",
			"The callee (198.51.100.2) sends to 10.0.0.5:4000, the address in the caller's SDP, but the caller's audio comes " +
				"from 192.0.2.1:61000. So the caller is behind a NAT: have the callee answer to the source of the media, or use " +
				"ICE or a relay.",
		}, {
			"nat-suspected", result.Info, []int64{30, 33}, findings.Comedia + " §7.5",
			"The SDP of the caller gives the private address 10.0.0.5, but its packets come from 192.0.2.1. It is probably " +
				"behind a NAT. [media-wrong-destination]",
		}},
	},
	{
		Name: "a media server that sends from another address", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.streamToTheEnd(otherHost+":7000", CallerEnd, 0)
			c.streamToTheEnd(CallerEnd, CalleeEnd, time.Millisecond)
		},
	},
	{
		Name: "sent to the old address", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			c.Invite(craft.Callee, "m=audio 6002 RTP/AVP 18", CallerAudio)
			c.streamToTheEnd(CallerEnd, CalleeEnd, 0)
			c.streamToTheEnd(CalleeHost+":6002", CallerEnd, time.Millisecond)
		},
		Want: []Finding{{
			"media-wrong-destination", result.Error, []int64{133, 33}, "RFC 3264 §8.3.1, RFC 7362 §4",
			"The caller (192.0.2.1) went on sending its audio to 198.51.100.2:6000 for 6.0 s, although the latest SDP of the " +
				"callee gives 198.51.100.2:6002. Check that it applies a new SDP.",
		}, {
			"one-way-media", result.Error, []int64{134, 133}, "RFC 3264 §6.1",
			"No audio from the caller (192.0.2.1) reached 198.51.100.2:6002 for 6.0 s, while the other direction worked. Look" +
				" for a NAT or firewall in front of either side. [media-wrong-destination]",
		}},
	},
	{
		Name: "the source moves", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			c.streamToTheEnd(mappedEnd, CalleeEnd, 0)
			c.streamToTheEnd(CalleeEnd, CallerEnd, time.Millisecond)
		},
		Want: []Finding{{
			"media-wrong-source", result.Warning, []int64{133, 131}, "RFC 4961 §4",
			"The audio of the caller (192.0.2.1) moved from 192.0.2.1:4000 to 192.0.2.1:61000, which no SDP names, and the " +
				"callee did not follow. A strict peer drops it, so look for a NAT that changed its mapping.",
		}},
	},
	{
		Name: "the peer follows the source", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			c.talkToTheEnd(mappedEnd, CalleeEnd)
		},
	},
	{
		Name: "a router rejects the audio", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) { c.talkWithErrors(0, 1, 2, 3, 4, 5) },
		Want: []Finding{{
			"media-port-unreachable", result.Error, []int64{35, 31}, "RFC 1122 §3.2.2.1, RFC 4443 §3.1",
			"The audio that the caller (192.0.2.1) sends to 198.51.100.2:6000 drew ICMP administratively prohibited from " +
				"203.0.113.9 6 times in 5.0 s, so the callee does not get it. Check the firewall and the routes there.",
		}},
	},
	{
		Name: "errors at the start and at the end", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) { c.talkWithErrors(0, 1, 6) },
	},
}

// talkWithErrors has the caller's audio draw an ICMP error at some seconds.
func (c Call) talkWithErrors(seconds ...time.Duration) {
	start := c.Now
	c.talkToTheEnd(CallerEnd, CalleeEnd)
	for _, second := range seconds {
		c.Now = start + second*time.Second*99/100 + time.Millisecond
		c.ICMP(otherHost, unreachable, prohibited, CallerEnd, CalleeEnd)
	}
	c.Now = start
}
