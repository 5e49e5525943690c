package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	// These are whole descriptions, so that their versions stay the same.
	sameOffer  = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=image 9 TCP t38\r\na=setup:active\r\n"
	sameAnswer = "v=0\r\no=- 2 1 IN IP4 198.51.100.2\r\ns=-\r\nc=IN IP4 198.51.100.2\r\nt=0 0\r\nm=image 6000 TCP t38\r\na=setup:passive\r\n"

	callerMSRP = "m=message 4000 TCP/MSRP *|a=path:msrp://" + CallerEnd + "/a;tcp"
	calleeMSRP = "m=message 6000 TCP/MSRP *|a=path:msrp://" + CalleeEnd + "/b;tcp"
)

var lifetimeScenes = []Scene{
	{
		Name: "closed early", Offer: Active, Answer: Passive,
		Play: func(c Call) { c.Connect(Client, CalleeEnd).Close(craft.Server) },
		Want: []Finding{{
			"closed-early", result.Warning, []int64{36}, findings.Comedia + " §6.2",
			"The callee (198.51.100.2) closed the image connection to 198.51.100.2:6000 while the call went on for " +
				"another 6.0 s. It must stay open until the session ends or is renegotiated.",
		}},
	},
	{
		Name: "reset long before a new offer", Offer: SetupActive, Answer: SetupPassive,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd).Reset(craft.Client)
			c.Wait(3 * time.Second)
			c.Invite(craft.Caller, SetupActive, SetupPassive)
			c.Connect(CallerHost+":50001", CalleeEnd)
		},
		Want: []Finding{{
			"closed-early", result.Warning, []int64{36}, "RFC 4145 §6.3",
			"The caller (192.0.2.1) reset the image connection to 198.51.100.2:6000 and no new SDP was offered for 3.0 s. " +
				"It must stay open until the session ends or is renegotiated.",
		}},
	},
	{
		Name: "second connection", Offer: Active, Answer: Passive,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Connect(CallerHost+":50001", CalleeEnd)
		},
		Want: []Finding{{
			"unnegotiated-connection", result.Warning, []int64{36}, findings.Comedia + " §6.2, §6.3",
			"The caller (192.0.2.1) opened a further image connection to 198.51.100.2:6000 that no SDP asked for. A new " +
				"connection needs a new offer.",
		}},
	},
	{
		Name: "refresh keeps the connection", Offer: Active, Answer: Passive,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Invite(craft.Caller, Active, Passive)
		},
	},
	{
		Name: "old connection kept", Offer: Active, Answer: Passive,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Invite(craft.Caller, Active+"|a=reconnect", Passive+"|a=reconnect")
			c.Connect(CallerHost+":50001", CalleeEnd)
		},
		Want: []Finding{{
			"old-connection-kept", result.Warning, []int64{37, 33}, findings.Comedia + " §5",
			"The image connection from 192.0.2.1:50000 to 198.51.100.2:6000 stayed open for 6.0 s after both sides agreed " +
				"to replace it. It must be closed.",
		}},
	},
	{
		Name: "sent on both", Offer: callerBoth, Answer: calleeBoth,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd).Send(craft.Client, "x")
			c.Connect(CalleeHost+":50000", CallerEnd).Send(craft.Server, "y")
		},
		Want: []Finding{{
			"sent-on-both-connections", result.Warning, []int64{40, 36}, findings.Comedia + " §4.3",
			"The caller (192.0.2.1) sent image data on both connections, to 198.51.100.2:6000 and to 192.0.2.1:4000. It " +
				"must keep to the one that it first used.",
		}},
	},
	{
		Name: "spare kept", Offer: callerBoth, Answer: calleeBoth,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd).Send(craft.Client, "x")
			c.Connect(CalleeHost+":50000", CallerEnd)
			c.Wait(10 * time.Second)
		},
		Want: []Finding{{
			"idle-connection-kept", result.Info, []int64{37}, findings.Comedia + " §4.3",
			"The spare image connection from 198.51.100.2:50000 to 192.0.2.1:4000 carried nothing and stayed open for " +
				"16.0 s. It should be closed.",
		}},
	},
	{
		Name: "no answer in SDP", Offer: "m=image 4000 TCP t38|a=direction:passive", Answer: "",
		Play: func(c Call) { c.Connect(CalleeHost+":50000", CallerEnd).Send(craft.Server, "x") },
		Want: []Finding{{
			"unsolicited-data", result.Warning, []int64{36}, findings.Comedia + " §4.5",
			"The caller (192.0.2.1) sent image data to 198.51.100.2:50000, although the callee gave no SDP and so never " +
				"asked for any.",
		}},
	},
	{
		Name: "no answer in SDP, over UDP", Offer: activeAudio, Answer: "",
		Play: func(c Call) { c.Stream(CallerEnd, CalleeEnd, 1, craft.Numbers(1, 20)...) },
		Want: []Finding{{
			"unsolicited-data", result.Warning, []int64{33}, findings.Comedia + " §4.5",
			"The caller (192.0.2.1) sent audio data to 198.51.100.2:6000, although the callee gave no SDP and so never " +
				"asked for any.",
		}},
	},
	{
		Name: "a refresh by the callee", Offer: sameOffer, Answer: sameAnswer,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Invite(craft.Callee, sameAnswer, sameOffer)
		},
	},
	{
		Name:   "a refresh of MSRP by the callee, under new versions",
		Offer:  callerMSRP,
		Answer: calleeMSRP,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Invite(craft.Callee, calleeMSRP, callerMSRP)
		},
	},
}
