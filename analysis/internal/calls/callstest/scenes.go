package callstest

import (
	"slices"
	"time"

	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	holdconn                      = "m=image 9 TCP t38|a=setup:holdconn"
	privateActive                 = "m=image 9 TCP t38|c=IN IP4 10.0.0.5|a=direction:active"
	callerBoth, calleeBoth        = "m=image 4000 TCP t38|a=direction:both", "m=image 6000 TCP t38|a=direction:both"
	activeWithEID, passiveWithEID = Active + "|a=eid:abc", Passive + "|a=eid:def"
	activeAudio, passiveAudio     = CallerAudio + "|a=direction:active", CalleeAudio + "|a=direction:passive"
)

// Scenes returns at least one scene for each rule, and sound calls that come close to them.
func Scenes() []Scene {
	return slices.Concat(
		transactionScenes, sessionScenes, legScenes, mediaScenes, addressScenes, contentScenes, securityScenes,
		destinationScenes, silenceScenes, retryScenes, eidScenes, latchingScenes, lifetimeScenes, roleScenes, setupScenes,
	)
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
