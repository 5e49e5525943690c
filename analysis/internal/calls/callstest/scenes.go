package callstest

import (
	"slices"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	holdconn                      = "m=image 9 TCP t38|a=setup:holdconn"
	privateActive                 = "m=image 9 TCP t38|c=IN IP4 10.0.0.5|a=direction:active"
	callerBoth, calleeBoth        = "m=image 4000 TCP t38|a=direction:both", "m=image 6000 TCP t38|a=direction:both"
	activeWithEID, passiveWithEID = Active + "|a=eid:abc", Passive + "|a=eid:def"
	activeAudio, passiveAudio     = CallerAudio + "|a=direction:active", CalleeAudio + "|a=direction:passive"
)

// Scenes returns at least one scene for each rule about a media line, and sound calls that come close to them.
func Scenes() []Scene {
	return slices.Concat(eidScenes, latchingScenes, lifetimeScenes, mediaScenes, roleScenes, setupScenes)
}

// talkToTheEnd sends RTP both ways for the Remainder, and leaves the clock where it was.
func (c Call) talkToTheEnd(first, second string) {
	start := c.Now
	c.Talk(first, second, Remainder)
	c.Now = start
}

// streamToTheEnd sends RTP one way from after a delay to the end of the Remainder, and leaves the clock where it was.
func (c Call) streamToTheEnd(from, to string, delay time.Duration) {
	start := c.Now
	c.Wait(delay)
	c.Stream(from, to, 1, craft.Numbers(1, int((Remainder-delay)/craft.Interval))...)
	c.Now = start
}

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
}

var latchingScenes = []Scene{
	{
		Name: "passive latches", Offer: activeAudio, Answer: passiveAudio,
		Play: func(c Call) {
			c.streamToTheEnd(CallerHost+":4444", CalleeEnd, 0)
			c.streamToTheEnd(CalleeEnd, CallerHost+":4444", time.Second)
		},
	},
	{
		Name: "passive speaks first", Offer: activeAudio, Answer: passiveAudio,
		Play: func(c Call) { c.talkToTheEnd(CalleeEnd, CallerEnd) },
		Want: []Finding{{
			"passive-sent-first", result.Warning, []int64{33}, findings.Comedia + " §4.6",
			"The callee (198.51.100.2) is passive, but sent audio to 192.0.2.1:4000 before it had received any. It must " +
				"wait to learn the peer's address.",
		}},
	},
	{
		Name: "passive from another port", Offer: activeAudio, Answer: passiveAudio,
		Play: func(c Call) {
			c.streamToTheEnd(CallerEnd, CalleeEnd, 0)
			c.streamToTheEnd(CalleeHost+":7000", CallerEnd, time.Second)
		},
		Want: []Finding{{
			"passive-wrong-source", result.Warning, []int64{84}, findings.Comedia + " §4.6",
			"The callee (198.51.100.2) is passive on port 6000, but sends audio from port 7000. A NAT in front of the " +
				"peer will drop it.",
		}},
	},
	{
		Name: "passive does not latch", Offer: activeAudio, Answer: passiveAudio,
		Play: func(c Call) {
			c.streamToTheEnd(CallerHost+":4444", CalleeEnd, 0)
			c.streamToTheEnd(CalleeEnd, CallerEnd, time.Second)
		},
		Want: []Finding{{
			"passive-wrong-destination", result.Error, []int64{84, 33}, findings.Comedia + " §4.6",
			"The callee (198.51.100.2) heard audio from 192.0.2.1:4444, but sends to 192.0.2.1:4000. It must answer to " +
				"the address that it heard from.",
		}},
	},
}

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
			"The caller (192.0.2.1) opened a image connection to 198.51.100.2:6000 that no SDP asked for. A new " +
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
}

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
