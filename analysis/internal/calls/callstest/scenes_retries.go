package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

var retryScenes = []Scene{
	{
		Name: "redirected to a dead host",
		Whole: func(c *craft.Capture) {
			call := c.Call("scene", CallerHost, proxyHost)
			call.Request(craft.Caller, "INVITE", CallerAudio)
			call.Respond(craft.Caller, "302 Moved Temporarily", "INVITE", "")
			call.Request(craft.Caller, "ACK", "")
			call.Send = direct(c).Send
			call.Request(craft.Caller, "INVITE", CallerAudio)
			repeat(c, call, 3)
		},
		Want: []Finding{{
			"request-unanswered", result.Error, []int64{33, 36}, "RFC 3261 §17.1",
			"192.0.2.1:5060 sent its INVITE to 198.51.100.2:5060 4 times in 3.6 s and got no response. Check that the peer is" +
				" up at that address, and that no firewall drops SIP in either direction.",
		}},
	},
	{
		Name: "TCP repeats the INVITE",
		Whole: func(c *craft.Capture) {
			call, conn := overTCP(c)
			start := conn.Next[craft.Client]
			call.Request(craft.Caller, "INVITE", CallerAudio)
			resend := call.Latest()
			repeatWith(c, func() {
				conn.Next[craft.Client] = start
				resend()
			}, 3)
		},
		Want: []Finding{{
			"request-unanswered", result.Error, []int64{33, 36}, "RFC 3261 §17.1",
			"192.0.2.1:50000 sent its INVITE to 198.51.100.2:5060 4 times in 3.5 s and got no response. Check that the peer " +
				"is up at that address, and that no firewall drops SIP in either direction.",
		}},
	},
	{
		Name: "the INVITE draws a reset",
		Whole: func(c *craft.Capture) {
			call, conn := overTCP(c)
			call.Request(craft.Caller, "INVITE", CallerAudio)
			conn.Reset(craft.Server)
		},
		Want: []Finding{{
			"request-unanswered", result.Error, []int64{33, 34}, "RFC 3261 §17.1",
			"192.0.2.1:50000 sent its INVITE to 198.51.100.2:5060 once and got no response. The connection was reset, so the " +
				"peer has restarted, or a firewall or NAT had forgotten the connection.",
		}},
	},
	{
		Name: "the BYE gets through to a second server",
		Whole: func(c *craft.Capture) {
			call := direct(c).Invite(craft.Caller, CallerAudio, CalleeAudio)
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			call.Request(craft.Caller, "BYE", "")
			c.ICMP(CalleeHost, unreachable, portUnreachable, CallerHost+":5060", CalleeHost+":5060")
			call.Send = c.Call("scene", CallerHost, otherHost).Send
			call.Rewrite("z9hG4bK", "z9hG4bK-second").Latest()()
			call.Respond(craft.Caller, "200 OK", "BYE", "")
		},
	},
	{
		Name: "the BYE gets through when it is repeated",
		Whole: func(c *craft.Capture) {
			call := direct(c).Invite(craft.Caller, CallerAudio, CalleeAudio)
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			call.Request(craft.Caller, "BYE", "")
			c.ICMP(CalleeHost, unreachable, portUnreachable, CallerHost+":5060", CalleeHost+":5060")
			repeat(c, call, 1)
			call.Respond(craft.Caller, "200 OK", "BYE", "")
		},
	},
	{
		Name: "CANCEL is ignored",
		Whole: func(c *craft.Capture) {
			call := direct(c)
			call.Request(craft.Caller, "INVITE", CallerAudio)
			call.Respond(craft.Caller, "180 Ringing", "INVITE", "")
			call.Request(craft.Caller, "CANCEL", "")
			repeat(c, call, 3)
		},
		Want: []Finding{{
			"request-ignored", result.Warning, []int64{32, 35}, "RFC 3261 §17.1.2.2",
			"192.0.2.1:5060 sent its CANCEL to 198.51.100.2:5060 4 times in 3.6 s and got no final response. The callee may " +
				"then go on ringing. Check its route.",
		}},
	},
	{
		Name: "credentials for another realm",
		Whole: func(c *craft.Capture) {
			call := direct(c).Rewrite(`"1001", realm="example.com"`, `"1001", realm="example.org"`)
			call.Headers = credentials
			call.Request(craft.Caller, "INVITE", CallerAudio)
			call.Headers = challenge
			call.Respond(craft.Caller, "407 Proxy Authentication Required", "INVITE", "")
			c.Wait(Remainder)
			c.UDP(otherHost+":123", proxyHost+":123", []byte("the capture goes on"))
		},
		Want: []Finding{{
			"call-rejected", result.Error, []int64{31}, "RFC 3261 §21",
			"198.51.100.2:5060 rejected the call from 192.0.2.1:5060 with 407 Proxy Authentication Required. The INVITE had " +
				"credentials and the caller gave up, so check its user name and password.",
		}},
	},
	{
		Name: "the refresher names the session timer",
		Whole: func(c *craft.Capture) {
			call := withSessionTimer(c)
			c.Wait(time.Minute)
			call.Headers = "Reason: SIP;cause=408;text=\"Session timer expired\"\r\n"
			call.Bye(craft.Caller)
		},
		Want: []Finding{{
			"session-expired", result.Error, []int64{33, 31}, "RFC 4028 §10",
			"192.0.2.1:5060 ended the call 60.0 s after a session timer of 90 s was set. No refresh came from the caller, " +
				"whose turn it was, so check its session timer settings.",
		}},
	},
}

// overTCP returns the call "scene" on a new connection.
func overTCP(c *craft.Capture) (*craft.Call, *craft.Conn) {
	call, conn := direct(c), c.Connect(Client, CalleeHost+":5060")
	call.Send = func(from int, message string) { conn.Send(from, message) }
	return call, conn
}
