package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	callerICE = CallerAudio + "|a=ice-ufrag:aaaa|a=candidate:1 1 UDP 1 192.0.2.1 4000 typ host"
	calleeICE = CalleeAudio + "|a=ice-ufrag:bbbb|a=candidate:1 1 UDP 1 198.51.100.2 6000 typ host"
	// These hide their addresses, as browsers do.
	callerMDNS = "m=audio 9 RTP/AVP 18|c=IN IP4 0.0.0.0|a=ice-ufrag:aaaa|a=candidate:1 1 UDP 1 a.local 4000 typ host"
	calleeMDNS = "m=audio 9 RTP/AVP 18|c=IN IP4 0.0.0.0|a=ice-ufrag:bbbb|a=candidate:1 1 UDP 1 b.local 6000 typ host"
	callerDTLS = "m=audio 4000 UDP/TLS/RTP/SAVP 18|a=fingerprint:sha-256 AA|a=setup:actpass"
	calleeDTLS = "m=audio 6000 UDP/TLS/RTP/SAVP 18|a=fingerprint:sha-256 BB|a=setup:active"
	callerSDES = "m=audio 4000 RTP/SAVP 18|a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:a"

	turnServer, relayedEnd = otherHost + ":3478", otherHost + ":50000"
	relayedAudio           = "m=audio 50000 RTP/AVP 18|c=IN IP4 " + otherHost
)

var securityScenes = []Scene{
	{
		Name: "checks get no answer", Offer: callerICE, Answer: calleeICE,
		Play: func(c Call) { c.sendThrice(CallerEnd, CalleeEnd, craft.Check("bbbb:aaaa")) },
		Want: []Finding{{
			"no-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio flowed between 192.0.2.1:4000 and 198.51.100.2:6000 for 9.0 s of an answered call. Check firewalls and " +
				"the SDP addresses. [ice-failed]",
		}, {
			"ice-failed", result.Error, []int64{33, 31}, "RFC 8445 §7.2.5.4",
			"ICE found no way for the audio to the callee (198.51.100.2): 3 checks went to 198.51.100.2:6000 without success." +
				" Open the media ports in the firewalls, or give both sides a TURN server.",
		}},
	},
	{
		Name: "checks are refused", Offer: callerICE, Answer: calleeICE,
		Play: func(c Call) { c.check(401) },
		Want: []Finding{{
			"no-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio flowed between 192.0.2.1:4000 and 198.51.100.2:6000 for 6.0 s of an answered call. Check firewalls and " +
				"the SDP addresses. [ice-failed]",
		}, {
			"ice-failed", result.Error, []int64{33, 34, 31}, "RFC 8445 §7.2.5.4",
			"ICE found no way for the audio to the callee (198.51.100.2): 1 check went to 198.51.100.2:6000 without success. " +
				"The peer answered with error 401, so check that a=ice-ufrag and a=ice-pwd arrive unchanged.",
		}},
	},
	{
		Name: "one way between two hidden addresses", Offer: callerMDNS, Answer: calleeMDNS,
		Play: func(c Call) {
			c.check(0)
			c.streamToTheEnd(CallerEnd, CalleeEnd, 0)
		},
		Want: []Finding{{
			"one-way-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio from the callee (198.51.100.2) reached the caller (192.0.2.1) for 6.0 s, while the other direction " +
				"worked. Look for a NAT or firewall in front of either side.",
		}},
	},
	{
		Name: "no ServerHello", Offer: callerDTLS, Answer: calleeDTLS,
		Play: func(c Call) { c.sendThrice(CalleeEnd, CallerEnd, craft.ClientHello) },
		Want: []Finding{{
			"no-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio flowed between 192.0.2.1:4000 and 198.51.100.2:6000 for 9.0 s of an answered call. Check firewalls and " +
				"the SDP addresses. [dtls-failed]",
		}, {
			"dtls-failed", result.Error, []int64{33, 31}, "RFC 5763 §5, RFC 6347 §4.2.4",
			"The callee (198.51.100.2) sent 3 ClientHellos for the audio to 192.0.2.1:4000, but the DTLS handshake never " +
				"ended. No ServerHello came back, so look for a firewall that drops DTLS.",
		}},
	},
	{
		Name: "a fatal alert", Offer: callerDTLS, Answer: calleeDTLS,
		Play: func(c Call) {
			c.UDP(CalleeEnd, CallerEnd, craft.ClientHello)
			c.UDP(CallerEnd, CalleeEnd, craft.HandshakeFailure)
		},
		Want: []Finding{{
			"no-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio flowed between 192.0.2.1:4000 and 198.51.100.2:6000 for 6.0 s of an answered call. Check firewalls and " +
				"the SDP addresses. [dtls-failed]",
		}, {
			"dtls-failed", result.Error, []int64{34, 31}, "RFC 5763 §5, RFC 6347 §4.2.4",
			"The caller (192.0.2.1) ended the DTLS handshake for the audio with the fatal alert handshake_failure, sent from " +
				"192.0.2.1:4000. Compare the versions, ciphers and certificates of the two sides.",
		}},
	},
	{
		Name: "a handshake and then nothing", Offer: callerDTLS, Answer: calleeDTLS,
		Play: func(c Call) {
			c.UDP(CalleeEnd, CallerEnd, craft.ClientHello)
			c.UDP(CallerEnd, CalleeEnd, craft.ServerHello)
			c.UDP(CalleeEnd, CallerEnd, craft.Finished)
			c.UDP(CallerEnd, CalleeEnd, craft.Finished)
		},
		Want: []Finding{{
			"no-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio flowed between 192.0.2.1:4000 and 198.51.100.2:6000 for 6.0 s of an answered call. Check firewalls and " +
				"the SDP addresses.",
		}},
	},
	{
		Name: "no common suite", Offer: callerSDES, Answer: "m=audio 6000 RTP/SAVP 18|a=crypto:1 AEAD_AES_256_GCM inline:b",
		Play: func(c Call) { c.talkToTheEnd(CallerEnd, CalleeEnd) },
		Want: []Finding{{
			"srtp-mismatch", result.Error, []int64{31, 30}, "RFC 4568 §5.1.2, RFC 5763 §5",
			"The callee (198.51.100.2) answered the audio as RTP/SAVP with a=crypto for AEAD_AES_256_GCM, but the caller " +
				"(192.0.2.1) offered RTP/SAVP with a=crypto for AES_CM_128_HMAC_SHA1_80. They have no common way to key SRTP, so " +
				"set both to the same kind of encryption.",
		}},
	},
	{
		Name: "keys that the answer may ignore", Offer: CallerAudio + "|a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:a", Answer: CalleeAudio,
		Play: func(c Call) { c.talkToTheEnd(CallerEnd, CalleeEnd) },
	},
	{
		Name: "the TURN server refuses the channel", Offer: relayedAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.ask(craft.Allocate(relayedEnd))
			c.ask(craft.ChannelBind(CalleeEnd, 403))
			c.everyInterval(func(n int) { c.UDP(CallerEnd, turnServer, craft.ChannelData(craft.RTP(1, n))) })
		},
		Want: []Finding{{
			"one-way-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio from the callee (198.51.100.2) reached 203.0.113.9:50000 for 6.0 s, while the other direction worked. " +
				"The TURN server 203.0.113.9:3478 refused ChannelBind with 403.",
		}},
	},
	{
		Name: "TURN whose allocation was not captured", Offer: relayedAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.everyInterval(func(n int) {
				c.UDP(CallerEnd, turnServer, craft.ChannelData(craft.RTP(1, n)))
				c.UDP(turnServer, CallerEnd, craft.DataIndication(CalleeEnd, craft.RTP(2, n)))
			})
		},
	},
}

func (c Call) check(errorCode int) {
	c.UDP(CallerEnd, CalleeEnd, craft.Check("bbbb:aaaa"))
	c.UDP(CalleeEnd, CallerEnd, craft.CheckResponse(errorCode))
}

func (c Call) ask(request, response []byte) {
	c.UDP(CallerEnd, turnServer, request)
	c.UDP(turnServer, CallerEnd, response)
}

// sendThrice sends a datagram at intervals of a second.
func (c Call) sendThrice(from, to string, payload []byte) {
	for range 3 {
		c.UDP(from, to, payload)
		c.Wait(time.Second)
	}
}

// everyInterval calls a function for each packet time of the Remainder, and leaves the clock where it was.
func (c Call) everyInterval(send func(n int)) {
	start := c.Now
	for n := range int(Remainder / craft.Interval) {
		send(n)
		c.Now = start + time.Duration(n+1)*craft.Interval
	}
	c.Now = start
}
