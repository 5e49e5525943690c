package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	challenge   = "Proxy-Authenticate: Digest realm=\"example.com\", nonce=\"1\"\r\n"
	credentials = "Proxy-Authorization: Digest username=\"1001\", realm=\"example.com\", response=\"00\"\r\n"
	timerOf90   = "Session-Expires: 90;refresher=uac\r\n"
)

var transactionScenes = []Scene{
	{
		Name: "INVITE unanswered",
		Whole: func(c *craft.Capture) {
			call := direct(c)
			call.Request(craft.Caller, "INVITE", CallerAudio)
			repeat(c, call, 3)
		},
		Want: []Finding{{
			"request-unanswered", result.Error, []int64{30, 33}, "RFC 3261 §17.1",
			"192.0.2.1:5060 sent its INVITE to 198.51.100.2:5060 4 times in 3.6 s and got no response. Check that the peer is" +
				" up at that address, and that no firewall drops SIP in either direction.",
		}},
	},
	{
		Name: "INVITE repeated twice",
		Whole: func(c *craft.Capture) {
			call := direct(c)
			call.Request(craft.Caller, "INVITE", CallerAudio)
			repeat(c, call, 2)
			c.Wait(time.Minute)
		},
	},
	{
		Name: "INVITE to a closed port",
		Whole: func(c *craft.Capture) {
			direct(c).Request(craft.Caller, "INVITE", CallerAudio)
			c.ICMP(CalleeHost, unreachable, portUnreachable, CallerHost+":5060", CalleeHost+":5060")
			c.Wait(Remainder)
		},
		Want: []Finding{{
			"request-unanswered", result.Error, []int64{30, 31}, "RFC 3261 §17.1",
			"192.0.2.1:5060 sent its INVITE to 198.51.100.2:5060 once and got no response. It drew ICMP port unreachable from" +
				" 198.51.100.2, so nothing listens there or a firewall rejects it.",
		}},
	},
	{
		Name: "the response does not arrive",
		Whole: func(c *craft.Capture) {
			call := direct(c)
			call.Request(craft.Caller, "INVITE", CallerAudio)
			resend := call.Latest()
			call.Respond(craft.Caller, "100 Trying", "INVITE", "")
			repeatWith(c, resend, 3)
		},
		Want: []Finding{{
			"request-unanswered", result.Error, []int64{30, 31, 34}, "RFC 3261 §17.1",
			"192.0.2.1:5060 sent its INVITE to 198.51.100.2:5060 4 times in 3.6 s and got no response. A 100 passed the " +
				"capture point on its way to 192.0.2.1:5060, so look for a NAT or firewall in front of the sender.",
		}},
	},
	{
		Name: "a proxy gives up",
		Whole: func(c *craft.Capture) {
			p := viaProxy(c)
			p.in.Request(craft.Caller, "INVITE", CallerAudio)
			p.in.Respond(craft.Caller, "100 Trying", "INVITE", "")
			p.out.Request(craft.Caller, "INVITE", CallerAudio)
			repeat(c, p.out, 4)
			p.in.Respond(craft.Caller, "408 Request Timeout", "INVITE", "")
		},
		Want: []Finding{{
			"request-unanswered", result.Error, []int64{32, 35}, "RFC 3261 §17.1",
			"203.0.113.5:5060 sent its INVITE to 198.51.100.2:5060 5 times in 7.6 s and got no response. Check that the peer " +
				"is up at that address, and that no firewall drops SIP in either direction.",
		}, {
			"call-rejected", result.Error, []int64{37}, "RFC 3261 §21",
			"203.0.113.5:5060 rejected the call from 192.0.2.1:5060 with 408 Request Timeout. The callee did not answer in " +
				"time, so check that it is registered and can be reached. [request-unanswered]",
		}},
	},
	{
		Name: "one fork is dead",
		Whole: func(c *craft.Capture) {
			p, dead := viaProxy(c), c.Call("scene", proxyHost, otherHost)
			p.request("INVITE", "", "")
			p.respond("180 Ringing", "INVITE", "", "")
			dead.Request(craft.Caller, "INVITE", "")
			repeat(c, dead, 4)
			p.respond("486 Busy Here", "INVITE", "", "")
		},
	},
	{
		Name: "no ACK",
		Whole: func(c *craft.Capture) {
			call := direct(c)
			call.Request(craft.Caller, "INVITE", "")
			call.Respond(craft.Caller, "200 OK", "INVITE", "")
			repeat(c, call, 4)
		},
		Want: []Finding{{
			"ack-missing", result.Error, []int64{31, 35}, "RFC 3261 §13.3.1.4",
			"198.51.100.2:5060 sent its 200 to 192.0.2.1:5060 5 times in 7.6 s, so it got no ACK. No ACK passed the capture " +
				"point: check that the 200 arrives, and that its Contact can be reached.",
		}},
	},
	{
		Name: "ACK with another tag",
		Whole: func(c *craft.Capture) {
			call := direct(c)
			call.Request(craft.Caller, "INVITE", "")
			call.Respond(craft.Caller, "200 OK", "INVITE", "")
			resend, send := call.Latest(), call.Send
			call.Rewrite("tag=b", "tag=x").Request(craft.Caller, "ACK", "")
			call.Send = send
			repeatWith(c, resend, 4)
		},
		Want: []Finding{{
			"ack-missing", result.Error, []int64{31, 32, 36}, "RFC 3261 §13.3.1.4",
			"198.51.100.2:5060 sent its 200 to 192.0.2.1:5060 5 times in 7.6 s, so it got no ACK. An ACK passed the capture " +
				"point, but did not match: it has another tag. Look for a device that rewrites SIP.",
		}},
	},
	{
		Name: "ACK stops at the proxy",
		Whole: func(c *craft.Capture) {
			p := viaProxy(c)
			p.request("INVITE", "", "")
			p.respond("200 OK", "INVITE", "", "")
			resendOut, resendIn := p.out.Latest(), p.in.Latest()
			p.in.Request(craft.Caller, "ACK", "")
			repeatWith(c, func() { resendOut(); resendIn() }, 4)
		},
		Want: []Finding{{
			"ack-missing", result.Error, []int64{32, 34, 41}, "RFC 3261 §13.3.1.4",
			"198.51.100.2:5060 sent its 200 to 203.0.113.5:5060 5 times in 7.7 s, so it got no ACK. A matching ACK passed the" +
				" capture point, but only as far as 203.0.113.5:5060. Check the Contact and Record-Route of the 200.",
		}},
	},
	{
		Name: "BYE refused",
		Whole: func(c *craft.Capture) {
			call := direct(c).Invite(craft.Caller, "", "")
			call.Request(craft.Caller, "BYE", "")
			call.Respond(craft.Caller, "481 No Such Call", "BYE", "")
		},
		Want: []Finding{{
			"request-rejected", result.Warning, []int64{34, 33}, "RFC 3261 §12.2.1.2, §15.1.1",
			"198.51.100.2:5060 answered the BYE from 192.0.2.1:5060 with 481 No Such Call. The peer does not know the dialog," +
				" so compare the tags with those of the INVITE and its answer.",
		}},
	},
	{
		Name: "BYEs cross",
		Whole: func(c *craft.Capture) {
			call := direct(c).Invite(craft.Caller, "", "")
			call.Request(craft.Caller, "BYE", "")
			call.Request(craft.Callee, "BYE", "")
			call.Respond(craft.Caller, "481 No Such Call", "BYE", "")
			call.Respond(craft.Callee, "481 No Such Call", "BYE", "")
		},
	},
	{
		Name: "INFO times out",
		Play: func(c Call) {
			c.Request(craft.Callee, "INFO", "")
			c.Respond(craft.Callee, "408 Request Timeout", "INFO", "")
		},
		Want: []Finding{{
			"request-rejected", result.Warning, []int64{34, 33}, "RFC 3261 §12.2.1.2, §15.1.1",
			"192.0.2.1:5060 answered the INFO from 198.51.100.2:5060 with 408 Request Timeout. The request did not get " +
				"through to the far end, so check the route to it.",
		}},
	},
	{
		Name: "an offer is refused in mid-call",
		Play: func(c Call) {
			c.Request(craft.Callee, "INVITE", CalleeAudio)
			c.Respond(craft.Callee, "488 Not Acceptable Here", "INVITE", "")
		},
	},
}

var sessionScenes = []Scene{
	{
		Name: "rejected beyond a proxy",
		Whole: func(c *craft.Capture) {
			p := viaProxy(c)
			p.request("INVITE", CallerAudio, CallerAudio)
			p.out.Headers = "Warning: 305 example.net \"No codec\"\r\n"
			p.respond("488 Not Acceptable Here", "INVITE", "", "")
		},
		Want: []Finding{{
			"call-rejected", result.Error, []int64{33, 32}, "RFC 3261 §21",
			"198.51.100.2:5060 rejected the call from 192.0.2.1:5060 with 488 Not Acceptable Here (305 example.net \"No " +
				"codec\"). The two sides have no media in common, so compare the offer's codecs and encryption with the callee's " +
				"settings.",
		}},
	},
	{
		Name:  "wrong password",
		Whole: func(c *craft.Capture) { challenged(c, "", credentials) },
		Want: []Finding{{
			"call-rejected", result.Error, []int64{33}, "RFC 3261 §21",
			"198.51.100.2:5060 rejected the call from 192.0.2.1:5060 with 407 Proxy Authentication Required. The INVITE had " +
				"credentials and the caller gave up, so check its user name and password.",
		}},
	},
	{Name: "a challenge that is never taken up", Whole: func(c *craft.Capture) { challenged(c, "") }},
	{
		Name: "session timer runs out",
		Whole: func(c *craft.Capture) {
			call := withSessionTimer(c)
			c.Wait(time.Minute)
			call.Bye(craft.Callee)
		},
		Want: []Finding{{
			"session-expired", result.Error, []int64{33, 31}, "RFC 4028 §10",
			"198.51.100.2:5060 ended the call 60.0 s after a session timer of 90 s was set. No refresh came from the caller, " +
				"whose turn it was, so check its session timer settings.",
		}},
	},
	{
		Name: "session timer is refreshed",
		Whole: func(c *craft.Capture) {
			call := withSessionTimer(c)
			c.Wait(45 * time.Second)
			call.Invite(craft.Caller, "", "")
			c.Wait(15 * time.Second)
			call.Bye(craft.Callee)
		},
	},
	{
		Name: "the refresh is lost",
		Whole: func(c *craft.Capture) {
			call := withSessionTimer(c)
			c.Wait(45 * time.Second)
			call.Request(craft.Caller, "INVITE", "")
			repeat(c, call, 5)
			call.Bye(craft.Callee)
		},
		Want: []Finding{{
			"request-unanswered", result.Error, []int64{33, 36}, "RFC 3261 §17.1",
			"192.0.2.1:5060 sent its re-INVITE to 198.51.100.2:5060 6 times in 15.6 s and got no response. Check that the " +
				"peer is up at that address, and that no firewall drops SIP in either direction.",
		}, {
			"session-expired", result.Error, []int64{39, 31, 33}, "RFC 4028 §10",
			"198.51.100.2:5060 ended the call 60.7 s after a session timer of 90 s was set. The re-INVITE that was to refresh" +
				" it did not succeed. [request-unanswered]",
		}},
	},
	{
		Name: "a length that no longer fits",
		Whole: func(c *craft.Capture) {
			call := direct(c).Rewrite("c=IN IP4 "+CallerHost, "c=IN IP4 203.0.113.200")
			call.Request(craft.Caller, "INVITE", CallerAudio)
		},
		Want: []Finding{{
			"alg-suspected", result.Warning, []int64{30}, "RFC 3261 §18.3, §20.14",
			"The SDP that the caller sent from 192.0.2.1 seems to have been rewritten on the way: it has 92 bytes although " +
				"Content-Length says 88. Turn off the SIP ALG of the router there.",
		}},
	},
	{
		Name: "registrations",
		Whole: func(c *craft.Capture) {
			for _, status := range []string{"401 Unauthorized", "200 OK", "403 Forbidden"} {
				registration := c.Call(status, CallerHost, CalleeHost)
				registration.Request(craft.Caller, "REGISTER", "")
				registration.Latest()()
				registration.Respond(craft.Caller, status, "REGISTER", "")
			}
			ping := c.Call("ping", CallerHost, CalleeHost)
			ping.Request(craft.Caller, "OPTIONS", "")
			repeat(c, ping, 3)
		},
		Want: []Finding{{
			"other-sip", result.Info, []int64{36, 30}, "RFC 3261 §17",
			"SIP transactions outside calls: 3 REGISTER (1 failed with 403), 1 OPTIONS (1 unanswered).",
		}},
	},
}

// challenged sends an INVITE with each of some headers, and each is challenged.
func challenged(c *craft.Capture, headers ...string) {
	call := direct(c)
	for _, call.Headers = range headers {
		call.Request(craft.Caller, "INVITE", CallerAudio)
		call.Headers = challenge
		call.Respond(craft.Caller, "407 Proxy Authentication Required", "INVITE", "")
	}
	c.Wait(Remainder)
}

func withSessionTimer(c *craft.Capture) *craft.Call {
	call := direct(c)
	call.Headers = timerOf90
	return call.Invite(craft.Caller, "", "")
}
