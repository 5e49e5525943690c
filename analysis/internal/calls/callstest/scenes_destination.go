package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

var destinationScenes = []Scene{
	{
		Name: "sent to a port that nobody named", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.streamToTheEnd(CallerEnd, CalleeHost+":6010", 0)
			c.streamToTheEnd(CalleeEnd, CallerEnd, 0)
		},
		Want: []Finding{{
			"one-way-media", result.Error, []int64{31}, "RFC 3264 §6.1",
			"No audio from the caller (192.0.2.1) reached 198.51.100.2:6000 for 6.0 s, while the other direction worked. Look" +
				" for a NAT or firewall in front of either side. [media-wrong-destination]",
		}, {
			"media-wrong-destination", result.Error, []int64{33, 31}, "RFC 3264 §8.3.1, RFC 7362 §4",
			"The caller (192.0.2.1) sent its audio to 198.51.100.2:6010 for 6.0 s, but the SDP of the callee gives " +
				"198.51.100.2:6000, and nothing came from the other address. Check the sender's NAT settings, and whether the SDP" +
				" reached it unchanged.",
		}},
	},
	{
		Name: "sent to the port that the peer sends from", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) { c.talkToTheEnd(CallerEnd, CalleeHost+":6010") },
	},
	{
		Name: "sent to the address of the 183",
		Whole: func(c *craft.Capture) {
			call := direct(c)
			call.Request(craft.Caller, "INVITE", CallerAudio)
			call.Respond(craft.Caller, "183 Session Progress", "INVITE", CalleeAudio+"|c=IN IP4 "+otherHost)
			call.Respond(craft.Caller, "200 OK", "INVITE", CalleeAudio)
			call.Request(craft.Caller, "ACK", "")
			Call{Capture: c}.streamToTheEnd(CallerEnd, otherHost+":6000", 0)
			Call{Capture: c}.streamToTheEnd(CalleeEnd, CallerEnd, 0)
			c.Wait(Remainder)
			call.Bye(craft.Caller)
		},
		Want: []Finding{{
			"media-wrong-destination", result.Error, []int64{31, 34}, "RFC 3264 §8.3.1, RFC 7362 §4",
			"The caller (192.0.2.1) went on sending its audio to 203.0.113.9:6000 for 6.0 s, although the latest SDP of the " +
				"callee gives 198.51.100.2:6000. Check that it applies a new SDP.",
		}, {
			"one-way-media", result.Error, []int64{31}, "RFC 3264 §6.1",
			"No audio from the caller (192.0.2.1) reached 198.51.100.2:6000 for 6.0 s, while the other direction worked. Look" +
				" for a NAT or firewall in front of either side. [media-wrong-destination]",
		}},
	},
	{
		Name: "sent to the inside address although ICE has failed", Offer: insideAudio + "|a=ice-ufrag:aaaa", Answer: CalleeAudio + "|a=ice-ufrag:bbbb",
		Play: func(c Call) {
			c.UDP(CalleeEnd, insideEnd, craft.Check("aaaa:bbbb"))
			c.streamToTheEnd(mappedEnd, CalleeEnd, 0)
			c.streamToTheEnd(CalleeEnd, insideEnd, 0)
		},
		Want: []Finding{{
			"media-wrong-destination", result.Error, []int64{35, 34, 30}, "RFC 3264 §8.3.1, RFC 7362 §4",
			"The callee (198.51.100.2) sends to 10.0.0.5:4000, the address in the caller's SDP, but the caller's audio comes " +
				"from 192.0.2.1:61000. So the caller is behind a NAT: have the callee answer to the source of the media, or use " +
				"ICE or a relay.",
		}},
	},
	{
		Name: "fax to the inside address", Offer: callerFax + "|c=IN IP4 10.0.0.5", Answer: calleeFax,
		Play: func(c Call) {
			c.UDP(mappedEnd, CalleeEnd, faxPacket)
			c.UDP(CalleeEnd, insideEnd, faxPacket)
		},
		Want: []Finding{{
			"media-wrong-destination", result.Error, []int64{34, 33, 30}, "RFC 3264 §8.3.1, RFC 7362 §4",
			"The callee (198.51.100.2) sends to 10.0.0.5:4000, the address in the caller's SDP, but the caller's T.38 comes " +
				"from 192.0.2.1:61000. So the caller is behind a NAT: have the callee answer to the source of the media, or use " +
				"ICE or a relay.",
		}, {
			"nat-suspected", result.Info, []int64{30, 33}, findings.Comedia + " §7.5",
			"The SDP of the caller gives the private address 10.0.0.5, but its packets come from 192.0.2.1. It is probably " +
				"behind a NAT. [media-wrong-destination]",
		}},
	},
	{
		Name: "a server behind one NAT and a phone behind another",
		Whole: func(c *craft.Capture) {
			const server = "10.1.0.10"
			call := c.Call("scene", CallerHost, server).Invite(craft.Caller, insideAudio, CalleeAudio+"|c=IN IP4 "+CalleeHost)
			c.Talk(mappedEnd, server+":6000", Remainder)
			call.Bye(craft.Caller)
		},
		Want: []Finding{{
			"nat-suspected", result.Info, []int64{30, 33}, findings.Comedia + " §7.5",
			"The SDP of the caller gives the private address 10.0.0.5, but its packets come from 192.0.2.1. It is probably " +
				"behind a NAT.",
		}},
	},
	{
		Name: "a private controller answers with no address yet",
		Whole: func(c *craft.Capture) {
			call := c.Call("scene", CallerHost, "10.1.0.10").Invite(craft.Caller, CallerAudio, CalleeAudio+"|c=IN IP4 0.0.0.0")
			c.Wait(Remainder)
			call.Invite(craft.Callee, CalleeAudio, CallerAudio)
			c.Talk(CallerEnd, "10.1.0.10:6000", time.Second)
			call.Bye(craft.Caller)
		},
	},
	{
		Name: "two cameras send to one port",
		Whole: func(c *craft.Capture) {
			const server, camera = "m=video 4000 RTP/AVP 18|a=recvonly|y=", "m=video 6000 RTP/AVP 18|a=sendonly|y="
			first := direct(c).Invite(craft.Caller, server+"1", camera+"1")
			second := c.Call("scene 2", CallerHost, CalleeHost).Invite(craft.Caller, server+"2", camera+"2")
			Call{Capture: c}.everyInterval(func(n int) {
				c.UDP(CalleeHost+":31000", CallerEnd, craft.RTP(1, n))
				c.UDP(CalleeHost+":31002", CallerEnd, craft.RTP(2, n))
			})
			c.Wait(Remainder)
			first.Bye(craft.Caller)
			second.Bye(craft.Caller)
		},
	},
	{
		Name: "a later call takes the ports of one whose BYE was missed",
		Whole: func(c *craft.Capture) {
			c.Call("earlier", CallerHost, CalleeHost).Invite(craft.Caller, "m=audio 4000 RTP/AVP 0", "m=audio 6000 RTP/AVP 0")
			Call{Capture: c}.sendType(CallerEnd, CalleeEnd, 0, craft.Numbers(1, 10))
			Call{Capture: c}.sendType(CalleeEnd, CallerEnd, 0, craft.Numbers(1, 10))
			call := direct(c).Invite(craft.Caller, CallerAudio, CalleeAudio)
			c.Talk(CallerEnd, CalleeEnd, Remainder)
			call.Bye(craft.Caller)
		},
	},
}
