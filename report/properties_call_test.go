package report

import (
	"testing"

	"github.com/seqtap/seqtap/analysis/result"
)

func TestChosenRoute(t *testing.T) {
	const caller, callee, server = "192.0.2.1:4000", "192.0.2.2:6000", "192.0.2.3:3478"
	for want, media := range map[string]result.LegMedia{
		"": {},
		", ICE chose " + caller + " and " + callee: {ICEPair: []string{caller, callee}},
		", ICE chose the TURN server " + server:    {ICEPair: []string{caller, server}, TURNServer: server},
		", through the TURN server " + server:      {TURNServer: server},
	} {
		equal(t, want, chosenRoute(media))
	}
}
