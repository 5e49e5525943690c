package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	callerDigits, calleeDigits = CallerAudio + " 101|a=rtpmap:101 telephone-event/8000", CalleeAudio + " 101|a=rtpmap:101 telephone-event/8000"
	recorder, recorded         = CalleeAudio + "|a=recvonly", CallerAudio + "|a=sendonly"
	// keepAliveType is one that no SDP here lists (RFC 6263 §4.6).
	keepAliveType = 20
)

var faxPacket = []byte("\x00\x00\x01\x06\x00\x00")

var silenceScenes = []Scene{
	{
		Name: "only keep-alives and digits come back", Offer: callerDigits, Answer: calleeDigits,
		Play: func(c Call) {
			c.streamToTheEnd(CallerEnd, CalleeEnd, 0)
			c.sendBursts(CalleeEnd, CallerEnd, keepAliveType, 1)
			c.sendBursts(CalleeEnd, CallerEnd, 101, 5)
		},
		Want: []Finding{{
			"one-way-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio from the callee (198.51.100.2) reached 192.0.2.1:4000 for 6.0 s, while the other direction worked. Only" +
				" digits, keep-alives or video arrive, so the route works. Look at the sender's audio device and codecs.",
		}},
	},
	{
		Name: "digits in a type that nobody listed", Offer: callerDigits, Answer: calleeDigits,
		Play: func(c Call) {
			c.talkToTheEnd(CallerEnd, CalleeEnd)
			c.sendBursts(CallerEnd, CalleeEnd, 96, 5)
		},
		Want: []Finding{{
			"digits-not-negotiated", result.Warning, []int64{134, 439, 31}, "RFC 4733 §2.5.1.1",
			"The caller (192.0.2.1) sent digits in payload type 96 to 198.51.100.2:6000, but the SDP of the callee lists only" +
				" 18 (G729), 101 (telephone-event). The receiver will drop them, so check the DTMF settings.",
		}},
	},
	{
		Name: "keep-alives beside the audio", Offer: callerDigits, Answer: calleeDigits,
		Play: func(c Call) {
			c.talkToTheEnd(CallerEnd, CalleeEnd)
			c.sendBursts(CallerEnd, CalleeEnd, 96, 1)
		},
	},
	{
		Name:  "only the bundled video comes back",
		Offer: callerBundle, Answer: calleeBundle,
		Play: func(c Call) {
			c.streamToTheEnd(CallerEnd, CalleeEnd, 0)
			c.sendVideoToTheEnd(CalleeEnd, CallerEnd)
		},
		Want: []Finding{{
			"one-way-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio from the callee (198.51.100.2) reached 192.0.2.1:4000 for 6.0 s, while the other direction worked. Only" +
				" digits, keep-alives or video arrive, so the route works. Look at the sender's audio device and codecs.",
		}},
	},
	{
		Name: "one side does not switch to fax", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) {
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			c.Invite(craft.Callee, "m=image 6002 udptl t38", callerFax)
			c.UDP(CalleeHost+":6002", CallerEnd, faxPacket)
			c.streamToTheEnd(CallerEnd, CalleeHost+":6002", 0)
		},
		Want: []Finding{{
			"one-way-media", result.Error, []int64{134, 133}, "RFC 3264 §6.1",
			"No T.38 from the caller (192.0.2.1) reached 198.51.100.2:6002 for 6.0 s, while the other direction worked. It " +
				"goes on sending RTP there, so it has not switched to T.38.",
		}},
	},
	{
		Name: "a recording stops after a refresh", Offer: recorded, Answer: recorder,
		Play: func(c Call) {
			c.Stream(CallerEnd, CalleeEnd, 1, craft.Numbers(1, 10)...)
			c.Invite(craft.Caller, recorded, recorder)
		},
		Want: []Finding{{
			"no-media", result.Error, []int64{42, 43}, "RFC 3264 §6.1",
			"The audio between 192.0.2.1:4000 and 198.51.100.2:6000 stopped for 6.1 s of an answered call. Look for an outage" +
				" on the path.",
		}},
	},
	{
		Name: "playback is paused", Offer: recorded, Answer: recorder,
		Play: func(c Call) {
			c.Stream(CallerEnd, CalleeEnd, 1, craft.Numbers(1, 10)...)
			const pause = "Content-Type: Application/MANSRTSP\r\nContent-Length: 16\r\n\r\nPAUSE RTSP/1.0\r\n"
			send := c.Send
			c.Rewrite("Content-Length: 0\r\n\r\n", pause).Request(craft.Callee, "INFO", "")
			c.Send = send
			c.Respond(craft.Callee, "200 OK", "INFO", "")
		},
	},
	{
		Name: "silent while a transfer rings", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) { c.refer("202 Accepted") },
	},
	{
		Name: "silent after a transfer that was refused", Offer: CallerAudio, Answer: CalleeAudio,
		Play: func(c Call) { c.refer("603 Decline") },
		Want: []Finding{{
			"no-media", result.Error, []int64{132, 30}, "RFC 3264 §6.1",
			"The audio between 192.0.2.1:4000 and 198.51.100.2:6000 stopped for 6.1 s of an answered call. Look for an outage" +
				" on the path.",
		}},
	},
	{
		Name:   "nobody shows slides",
		Offer:  CallerAudio + "|m=video 4002 RTP/AVP 96|a=content:slides",
		Answer: CalleeAudio + "|m=video 6002 RTP/AVP 96|a=content:slides",
		Play:   func(c Call) { c.talkToTheEnd(CallerEnd, CalleeEnd) },
	},
	{
		Name:   "a speech server has nothing to say",
		Offer:  "m=application 9 TCP/MRCPv2 1|a=setup:active|" + CallerAudio + "|a=recvonly",
		Answer: "m=application 1544 TCP/MRCPv2 1|a=setup:passive|" + CalleeAudio + "|a=sendonly",
		Play:   func(c Call) { c.Connect(Client, CalleeHost+":1544") },
	},
	{
		Name: "audio stops while the dialog goes on",
		Whole: func(c *craft.Capture) {
			call := direct(c).Invite(craft.Caller, CallerAudio, CalleeAudio)
			c.Talk(CallerEnd, CalleeEnd, time.Second)
			c.Wait(Remainder)
			call.Request(craft.Caller, "OPTIONS", "")
			call.Respond(craft.Caller, "200 OK", "OPTIONS", "")
			c.UDP(otherHost+":123", proxyHost+":123", []byte("the capture ends"))
		},
		Want: []Finding{{
			"no-media", result.Error, []int64{132, 30}, "RFC 3264 §6.1",
			"The audio between 192.0.2.1:4000 and 198.51.100.2:6000 stopped for 6.1 s of an answered call. Look for an outage" +
				" on the path.",
		}},
	},
	{
		Name: "the answer has no SDP", Offer: CallerAudio, Answer: "",
		Want: []Finding{{
			"answer-missing", result.Error, []int64{31, 30}, "RFC 3261 §13.2.1",
			"198.51.100.2:5060 put no SDP in its 2xx, so the caller (192.0.2.1) has no answer to its offer and cannot know " +
				"where to send. Look for a device that strips the body.",
		}},
	},
	{
		Name: "the answer declines the only line", Offer: CallerAudio, Answer: "m=audio 0 RTP/AVP 18",
		Want: []Finding{{
			"no-media-agreed", result.Warning, []int64{31, 30}, "RFC 3264 §6",
			"198.51.100.2:5060 answered the call, but no SDP in its 6.0 s allowed any media: each line was declined, inactive" +
				" or without an address. Look at the logs of both sides.",
		}},
	},
	{
		Name: "DTLS never begins", Offer: callerDTLS + "|a=ice-ufrag:aaaa", Answer: calleeDTLS + "|a=ice-ufrag:bbbb",
		Play: func(c Call) { c.check(0) },
		Want: []Finding{{
			"dtls-failed", result.Error, []int64{31, 30}, "RFC 5763 §5, RFC 6347 §4.2.4",
			"The callee (198.51.100.2) had to begin the DTLS handshake for the audio, but sent no ClientHello although ICE " +
				"had succeeded. Check how it reads a=setup, and that no firewall drops DTLS.",
		}, {
			"no-media", result.Error, []int64{31, 30}, "RFC 3264 §6.1",
			"No audio flowed between 192.0.2.1:4000 and 198.51.100.2:6000 for 6.0 s of an answered call. Check firewalls and " +
				"the SDP addresses. [dtls-failed]",
		}},
	},
}

// sendType sends some RTP packets of one payload type, which is also their SSRC.
func (c Call) sendType(from, to string, payloadType byte, numbers []int) {
	for _, n := range numbers {
		p := craft.RTP(uint32(payloadType), n)
		p[1] = payloadType
		c.UDP(from, to, p)
		c.Wait(craft.Interval - time.Microsecond)
	}
}

// sendVideoToTheEnd sends the type of the bundled video for the Remainder, and leaves the clock where it was.
func (c Call) sendVideoToTheEnd(from, to string) {
	start := c.Now
	c.sendType(from, to, 96, craft.Numbers(1, int(Remainder/craft.Interval)))
	c.Now = start
}

// sendBursts sends two runs of packets 3 s apart, and leaves the clock where it was.
func (c Call) sendBursts(from, to string, payloadType byte, packets int) {
	start := c.Now
	for i, delay := range [...]time.Duration{time.Second, 4 * time.Second} {
		c.Now = start + delay
		c.sendType(from, to, payloadType, craft.Numbers(i*packets+1, (i+1)*packets))
	}
	c.Now = start
}

// refer has the callee ask for a transfer after a second of audio.
func (c Call) refer(status string) {
	c.Talk(CallerEnd, CalleeEnd, time.Second)
	c.Request(craft.Callee, "REFER", "")
	c.Respond(craft.Callee, status, "REFER", "")
}
