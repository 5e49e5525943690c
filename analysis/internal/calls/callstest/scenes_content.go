package callstest

import (
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	callerTCP, calleeTCP = "m=audio 9 TCP/RTP/AVP 18|a=setup:active", "m=audio 6000 TCP/RTP/AVP 18|a=setup:passive"
	callerFax, calleeFax = "m=image 4000 udptl t38", "m=image 6000 udptl t38"
)

var (
	callerBundle = bundle(CallerHost, CallerAudio+"|a=mid:a|m=video 0 RTP/AVP 96|a=mid:v|a=bundle-only")
	calleeBundle = bundle(CalleeHost, CalleeAudio+"|a=mid:a|m=video 0 RTP/AVP 96|a=mid:v|a=bundle-only")
)

var contentScenes = []Scene{
	{
		Name: "a type that the answer dropped", Offer: CallerAudio, Answer: "m=audio 6000 RTP/AVP 0 101",
		Play: func(c Call) { c.talkToTheEnd(CallerEnd, CalleeEnd) },
		Want: []Finding{{
			"payload-type-not-negotiated", result.Error, []int64{33, 31}, "RFC 3264 §5.1, §6.1",
			"The caller (192.0.2.1) sent payload type 18 (G729) to 198.51.100.2:6000 for 6.0 s, but the SDP of the callee " +
				"lists only 0 (PCMU), 101. The receiver will drop it, so check the sender's codecs.",
		}},
	},
	{
		Name:  "the type of a bundled line",
		Offer: callerBundle, Answer: calleeBundle,
		Play: func(c Call) {
			c.talkToTheEnd(CallerEnd, CalleeEnd)
			c.sendVideoToTheEnd(CallerEnd, CalleeEnd)
		},
	},
	{
		Name: "RTP over TCP in one direction", Offer: callerTCP, Answer: calleeTCP,
		Play: func(c Call) {
			c.sendToTheEnd(func(conn *craft.Conn, n int) { conn.Send(craft.Client, craft.Framed(craft.RTP(1, n))) })
		},
		Want: []Finding{{
			"one-way-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio from the callee (198.51.100.2) reached the caller (192.0.2.1) for 6.0 s, while the other direction " +
				"worked. The connection was up, so look at the sender's logs.",
		}},
	},
	{
		Name: "RTP over TCP without its lengths", Offer: callerTCP + "|a=sendonly", Answer: calleeTCP + "|a=recvonly",
		Play: func(c Call) {
			c.sendToTheEnd(func(conn *craft.Conn, n int) { conn.Send(craft.Client, string(craft.RTP(1, n))) })
		},
		Want: []Finding{{
			"media-unframed", result.Warning, []int64{36, 31}, "RFC 4571 §2",
			"1920 of the 1920 bytes that the caller (192.0.2.1) sent from 192.0.2.1:50000 to 198.51.100.2:6000 are not framed" +
				" as RTP, and were not measured. Each packet must follow its length in two bytes.",
		}},
	},
	{
		Name: "RTP over TCP behind endpoint IDs", Offer: callerTCP + "|a=eid:abc", Answer: calleeTCP + "|a=eid:def",
		Play: func(c Call) {
			c.sendToTheEnd(func(conn *craft.Conn, n int) {
				if n == 0 {
					conn.Send(craft.Client, "abc").Send(craft.Server, "def")
				}
				conn.Send(craft.Client, craft.Framed(craft.RTP(1, n))).Send(craft.Server, craft.Framed(craft.RTP(2, n)))
			})
		},
	},
	{
		Name: "fax in one direction after audio", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			c.Invite(craft.Callee, calleeFax, callerFax)
			c.UDP(CalleeEnd, CallerEnd, faxPacket)
		},
		Want: []Finding{{
			"one-way-media", result.Error, []int64{134, 133}, "RFC 3264 §6.1",
			"No T.38 from the caller (192.0.2.1) reached 198.51.100.2:6000 for 6.0 s, while the other direction worked. Look" +
				" for a NAT or firewall in front of either side.",
		}},
	},
	{
		Name: "a resume that is answered one-way", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			c.Invite(craft.Caller, CallerAudio+"|a=sendonly", CalleeAudio+"|a=recvonly")
			c.Invite(craft.Caller, CallerAudio, CalleeAudio+"|a=recvonly")
		},
		Want: []Finding{{
			"one-way-negotiated", result.Warning, []int64{137, 136}, "RFC 3264 §8.4, RFC 6337 §5.3",
			"The callee (198.51.100.2) answered the end of the hold with recvonly, although it never asked for hold, and the " +
				"audio stayed so for 6.0 s. It should have said sendrecv.",
		}},
	},
	{
		Name: "a resume while the peer holds too", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			c.Invite(craft.Caller, CallerAudio+"|a=sendonly", CalleeAudio+"|a=recvonly")
			c.Invite(craft.Callee, CalleeAudio+"|a=inactive", CallerAudio+"|a=inactive")
			c.Invite(craft.Caller, CallerAudio, CalleeAudio+"|a=sendonly")
		},
	},
}

func bundle(host, media string) string {
	return strings.ReplaceAll("v=0|o=- 1 1 IN IP4 "+host+"|s=-|c=IN IP4 "+host+"|t=0 0|a=group:BUNDLE a v|"+media+"|", "|", "\r\n")
}

// sendToTheEnd opens the caller's connection, and has it used ten times a second for the Remainder. It leaves the clock.
func (c Call) sendToTheEnd(send func(conn *craft.Conn, n int)) {
	const interval = 100 * time.Millisecond
	start := c.Now
	conn := c.Connect(Client, CalleeEnd)
	for n := range int(Remainder / interval) {
		send(conn, n)
		c.Now = start + time.Duration(n+1)*interval
	}
	c.Now = start
}
