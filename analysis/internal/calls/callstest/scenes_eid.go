package callstest

import (
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

var eidScenes = []Scene{
	{
		Name: "wrong endpoint ID", Offer: activeWithEID, Answer: passiveWithEID,
		Play: func(c Call) { c.Connect(Client, CalleeEnd).Send(craft.Client, "abx") },
		Want: []Finding{{
			"eid-mismatch", result.Error, []int64{36, 30}, findings.ComediaFix + " §4.1",
			"On the connection from 192.0.2.1:50000 to 198.51.100.2:6000, the first bytes for the caller (192.0.2.1) are " +
				"\"abx\", but its SDP gave the endpoint ID \"abc\". The peer cannot tie the connection to the call.",
		}},
	},
	{
		Name: "listener's ID first", Offer: activeWithEID, Answer: passiveWithEID,
		Play: func(c Call) { c.Connect(Client, CalleeEnd).Send(craft.Server, "def").Send(craft.Client, "abc") },
		Want: []Finding{{
			"eid-out-of-turn", result.Info, []int64{36}, findings.ComediaFix + " §4.1",
			"The callee (198.51.100.2) sent its endpoint ID before the connecting side did; the active side goes first.",
		}},
	},
	{
		Name: "listener closes with IDs", Offer: activeWithEID, Answer: passiveWithEID,
		Play: func(c Call) { c.Connect(Client, CalleeEnd).Send(craft.Client, "abc").Close(craft.Server) },
		Want: []Finding{{
			"passive-closed", result.Info, []int64{37}, findings.ComediaFix + " §4.2",
			"The callee (198.51.100.2) closed the image connection from 192.0.2.1:50000 in mid-call. It should leave that " +
				"to the side that opened it.",
		}},
	},
	{
		Name: "client re-opens with IDs", Offer: activeWithEID, Answer: passiveWithEID,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd).Send(craft.Client, "abc").Close(craft.Client)
			c.Connect(CallerHost+":50001", CalleeEnd).Send(craft.Client, "abc")
		},
	},
	{
		Name:   "TLS is judged by its set-up",
		Offer:  "m=image 9 TLS t38|a=direction:active|a=eid:abc",
		Answer: "m=image 6000 TLS t38|a=direction:passive|a=eid:def",
		Play:   func(c Call) { c.Connect(Client, CalleeEnd).Send(craft.Client, "\x16\x03\x01 hello") },
	},
	{
		Name: "both may close", Offer: callerBoth + "|a=eid:abc", Answer: calleeBoth + "|a=eid:def",
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd).Send(craft.Client, "abc").Send(craft.Server, "def").Close(craft.Server)
		},
	},
	{
		Name: "the listener is gone", Offer: activeWithEID, Answer: passiveWithEID,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd).Send(craft.Client, "abc").Send(craft.Server, "def").Close(craft.Client)
			c.Conn(CallerHost+":50001", CalleeEnd).SYN().Reset(craft.Server)
		},
		Want: []Finding{{
			"connection-refused", result.Error, []int64{41, 40, 31}, findings.Comedia + " §6.1",
			"The caller (192.0.2.1) tried to open the image connection to 198.51.100.2:6000 and was refused. Nothing listens " +
				"on the port that the callee advertised, or a firewall rejects it.",
		}},
	},
}
