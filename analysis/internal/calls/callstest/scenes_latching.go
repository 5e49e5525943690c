package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
)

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
