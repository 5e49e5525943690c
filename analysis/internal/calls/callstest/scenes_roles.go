package callstest

import (
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

var roleScenes = []Scene{
	{
		Name: "active connects", Offer: Active, Answer: Passive,
		Play: func(c Call) { c.Connect(Client, CalleeEnd).Send(craft.Client, "x") },
	},
	{
		Name: "both passive", Offer: "m=image 4000 TCP t38|a=direction:passive", Answer: Passive,
		Want: []Finding{{
			"role-conflict", result.Error, []int64{31, 30}, findings.Comedia + " §4.3",
			"The caller (192.0.2.1) offered image as passive and the callee (198.51.100.2) answered passive, so each " +
				"waits for the other. Change the role on one side.",
		}},
	},
	{
		Name: "both active", Offer: Active, Answer: Active,
		Want: []Finding{{
			"role-conflict", result.Error, []int64{31, 30}, findings.Comedia + " §4.3",
			"The caller (192.0.2.1) offered image as active and the callee (198.51.100.2) answered active, so neither " +
				"listens. Change the role on one side.",
		}},
	},
	{
		Name: "actpass answered", Offer: SetupActive, Answer: "m=image 6000 TCP t38|a=setup:actpass",
		Want: []Finding{{
			"role-conflict", result.Error, []int64{31, 30}, "RFC 4145 §4.1",
			"The caller (192.0.2.1) offered image as active and the callee (198.51.100.2) answered actpass, but an answer " +
				"must choose active or passive. Change the role on one side.",
		}},
	},
	{
		Name: "holdconn answered active", Offer: holdconn, Answer: SetupActive,
		Want: []Finding{{
			"role-conflict", result.Error, []int64{31, 30}, "RFC 4145 §4.1",
			"The caller (192.0.2.1) offered image as holdconn and the callee (198.51.100.2) answered active, but the only " +
				"answer to holdconn is holdconn. Change the role on one side.",
		}},
	},
	{Name: "holdconn", Offer: holdconn, Answer: holdconn},
	{
		Name: "session-level role", Offer: "a=direction:active|m=image 9 TCP t38", Answer: "a=direction:active|" + Passive,
		Play: func(c Call) { c.Connect(Client, CalleeEnd) },
	},
	{
		Name:   "DTLS has no TCP set-up",
		Offer:  "m=audio 4000 UDP/TLS/RTP/SAVPF 18|a=setup:actpass",
		Answer: "m=audio 6000 UDP/TLS/RTP/SAVPF 18|a=setup:actpass",
		Play:   func(c Call) { c.talkToTheEnd(CallerEnd, CalleeEnd) },
	},
	{
		Name: "reconnect at first", Offer: Active + "|a=reconnect", Answer: Passive,
		Play: func(c Call) { c.Connect(Client, CalleeEnd) },
		Want: []Finding{{
			"reconnect-in-initial-offer", result.Warning, []int64{30}, findings.Comedia + " §5",
			"The caller (192.0.2.1) sent a=reconnect in the SDP that starts the session. A strict peer may refuse the " +
				"call.",
		}},
	},
	{
		Name: "reconnect not echoed", Offer: Active, Answer: Passive,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Invite(craft.Caller, Active+"|a=reconnect", Passive)
		},
		Want: []Finding{{
			"reconnect-not-echoed", result.Error, []int64{37, 36}, findings.Comedia + " §5",
			"The caller (192.0.2.1) asked for a new image connection with a=reconnect, but the callee (198.51.100.2) " +
				"answered without it, so the two disagree on which connection to use.",
		}},
	},
	{
		Name: "new answered with existing", Offer: SetupActive, Answer: SetupPassive,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Invite(craft.Caller, SetupActive+"|a=connection:new", SetupPassive+"|a=connection:existing")
		},
		Want: []Finding{{
			"reconnect-not-echoed", result.Error, []int64{37, 36}, "RFC 4145 §5.2",
			"The caller (192.0.2.1) asked for a new image connection with a=connection:new, but the callee (198.51.100.2) " +
				"answered a=connection:existing, so the two disagree on which connection to use.",
		}},
	},
	{
		Name: "existing", Offer: SetupActive, Answer: SetupPassive,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Invite(craft.Callee, SetupPassive+"|a=connection:existing", SetupActive+"|a=connection:existing")
		},
	},
	{
		Name: "existing elsewhere", Offer: SetupActive, Answer: SetupPassive,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Invite(craft.Caller, SetupActive+"|a=connection:existing", "m=image 6002 TCP t38|a=setup:passive|a=connection:existing")
		},
		Want: []Finding{{
			"existing-mismatch", result.Warning, []int64{37, 36}, "RFC 4145 §5.1",
			"The caller (192.0.2.1) and the callee (198.51.100.2) agreed to keep the existing connection, but none to " +
				"198.51.100.2:6002 is open.",
		}},
	},
	{
		Name:   "existing never seen",
		Offer:  SetupActive + "|a=connection:existing",
		Answer: SetupPassive + "|a=connection:existing",
		Want: []Finding{{
			"existing-mismatch", result.Warning, []int64{31, 30}, "RFC 4145 §5.1",
			"The caller (192.0.2.1) and the callee (198.51.100.2) agreed to keep the existing connection, but none to " +
				"198.51.100.2:6000 is open. It may be older than the capture, and silent.",
		}},
	},
	{
		Name: "untidy SDP", Offer: "garbage|" + Active, Answer: Passive,
		Play: func(c Call) { c.Connect(Client, CalleeEnd) },
		Want: []Finding{{
			"sdp-irregular", result.Info, []int64{30}, "RFC 3264 §5",
			"The SDP of the caller (192.0.2.1) has a line that is not type=value. A strict peer may refuse it.",
		}},
	},
}
