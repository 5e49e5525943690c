package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

var setupScenes = []Scene{
	{
		Name: "nobody connects", Offer: Active, Answer: Passive,
		Want: []Finding{{
			"no-connection-attempt", result.Error, []int64{31, 30}, findings.Comedia + " §6.2",
			"The caller (192.0.2.1) had to open the image connection to 198.51.100.2:6000, but did not try in 6.0 s. " +
				"Check its role setting and any firewall in front of it.",
		}},
	},
	{
		Name: "the callee does not connect", Offer: "m=image 4000 TCP t38|a=setup:actpass", Answer: SetupActive,
		Want: []Finding{{
			"no-connection-attempt", result.Error, []int64{31, 30}, "RFC 4145 §6.1",
			"The callee (198.51.100.2) had to open the image connection to 192.0.2.1:4000, but did not try in 6.0 s. " +
				"Check its role setting and any firewall in front of it.",
		}},
	},
	{
		Name: "neither connects", Offer: callerBoth, Answer: calleeBoth,
		Want: []Finding{{
			"no-connection-attempt", result.Error, []int64{31, 30}, findings.Comedia + " §6.2",
			"Either side could open the image connection, to 198.51.100.2:6000 or to 192.0.2.1:4000, but neither tried in " +
				"6.0 s.",
		}},
	},
	{
		Name: "refused", Offer: Active, Answer: Passive,
		Play: func(c Call) { c.Conn(Client, CalleeEnd).SYN().Reset(craft.Server) },
		Want: []Finding{{
			"connection-refused", result.Error, []int64{34, 33, 31}, findings.Comedia + " §6.1",
			"The caller (192.0.2.1) tried to open the image connection to 198.51.100.2:6000 and was refused. Nothing " +
				"listens on the port that the callee advertised, or a firewall rejects it.",
		}},
	},
	{
		Name: "refused, then taken", Offer: Active, Answer: Passive,
		Play: func(c Call) {
			c.Conn(Client, CalleeEnd).SYN().Reset(craft.Server)
			c.Connect(CallerHost+":50001", CalleeEnd)
		},
	},
	{
		Name: "unanswered", Offer: Active, Answer: Passive,
		Play: func(c Call) { c.Conn(Client, CalleeEnd).SYN() },
		Want: []Finding{{
			"connection-unanswered", result.Error, []int64{33, 31}, findings.Comedia + " §6.1",
			"The caller (192.0.2.1) tried to open the image connection to 198.51.100.2:6000 and got no answer to 1 SYN. A " +
				"firewall probably drops it.",
		}},
	},
	{
		Name: "unanswered behind a NAT", Offer: Active, Answer: "m=image 6000 TCP t38|c=IN IP4 10.0.0.5|a=direction:passive",
		Play: func(c Call) { c.Conn(Client, "10.0.0.5:6000").SYN() },
		Want: []Finding{{
			"connection-unanswered", result.Error, []int64{33, 31}, findings.Comedia + " §6.1",
			"The caller (192.0.2.1) tried to open the image connection to 10.0.0.5:6000 and got no answer to 1 SYN. That " +
				"address is private, so the listener is probably behind a NAT and should be the active side.",
		}, {
			"nat-suspected", result.Info, []int64{31}, findings.Comedia + " §7.5",
			"The SDP of the callee gives the private address 10.0.0.5, but its packets come from 198.51.100.2. It is " +
				"probably behind a NAT.",
		}},
	},
	{
		Name: "late", Offer: Active, Answer: Passive,
		Play: func(c Call) {
			c.Wait(3 * time.Second)
			c.Connect(Client, CalleeEnd)
		},
		Want: []Finding{{
			"connection-late", result.Info, []int64{33, 31}, findings.Comedia + " §6.2",
			"The caller (192.0.2.1) waited 3.0 s before it opened the image connection; it should connect at once.",
		}},
	},
	{
		Name: "listener connects", Offer: "m=image 4000 TCP t38|a=direction:active", Answer: Passive,
		Play: func(c Call) { c.Connect(CalleeHost+":50000", CallerEnd) },
		Want: []Finding{{
			"no-connection-attempt", result.Error, []int64{31, 30}, findings.Comedia + " §6.2",
			"The caller (192.0.2.1) had to open the image connection to 198.51.100.2:6000, but did not try in 6.0 s. " +
				"Check its role setting and any firewall in front of it.",
		}, {
			"wrong-initiator", result.Error, []int64{33, 31}, findings.Comedia + " §4.2",
			"The callee (198.51.100.2) had to listen for the image connection, but connected to 192.0.2.1:4000 instead. " +
				"It ignores the agreed roles.",
		}, {
			"active-port-not-9", result.Info, []int64{30}, findings.Comedia + " §4.2",
			"The caller (192.0.2.1) is active for image but gives port 4000; it should give 9, since it does not listen.",
		}},
	},
	{
		Name: "stranger", Offer: Active, Answer: Passive,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Connect("203.0.113.66:999", CalleeEnd)
		},
		Want: []Finding{{
			"third-party-connection", result.Warning, []int64{36}, findings.ComediaFix + " §3.3",
			"203.0.113.66:999 connected to the image port 198.51.100.2:6000, but the peer is the caller (192.0.2.1). " +
				"Strangers made 1 attempt; check that the media was not taken over.",
		}},
	},
	{
		Name:   "BFCP",
		Offer:  "m=application 9 TCP/BFCP *|a=setup:active",
		Answer: "m=application 6000 TCP/BFCP *|a=setup:passive",
		Play:   func(c Call) { c.Conn(Client, CalleeEnd).SYN().Reset(craft.Server) },
		Want: []Finding{{
			"connection-refused", result.Error, []int64{34, 33, 31}, "RFC 4145 §6.1",
			"The caller (192.0.2.1) tried to open the application connection to 198.51.100.2:6000 and was refused. " +
				"Nothing listens on the port that the callee advertised, or a firewall rejects it.",
		}},
	},
	{
		Name:   "MRCPv2",
		Offer:  "m=application 9 TCP/MRCPv2 1|a=setup:active",
		Answer: "m=application 6000 TCP/MRCPv2 1|a=setup:passive",
		Play:   func(c Call) { c.Connect(Client, CalleeEnd) },
	},
	{
		Name:   "MSRP listens at its path",
		Offer:  "m=message 4000 TCP/MSRP *",
		Answer: "m=message 2855 TCP/MSRP *|a=path:msrp://198.51.100.2:6000/x;tcp",
		Play:   func(c Call) { c.Connect(Client, CalleeEnd) },
	},
	{
		Name: "TLS on a SIP port", Offer: Active, Answer: Passive,
		Play: func(c Call) {
			c.Connect(Client, CalleeEnd)
			c.Connect(CallerHost+":50009", CalleeHost+":5061").Send(craft.Client, "\x16\x03\x01\x00\x05hello")
		},
		Want: []Finding{{
			"encrypted-signalling", result.Info, []int64{39}, "RFC 3261 §26.2.1",
			"SIP ports carry 1 connection with TLS, the first between 192.0.2.1:50009 and 198.51.100.2:5061. Calls in " +
				"them cannot be seen.",
		}},
	},
}
