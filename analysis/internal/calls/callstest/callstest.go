// Package callstest holds short calls, each with the findings that it must give. Only tests import it:
// those of calls and callrules, and those that send the same calls through archives and extracts.
package callstest

import (
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

// The addresses of the two parties. Client is where the caller connects from.
const (
	CallerHost = "192.0.2.1"
	CalleeHost = "198.51.100.2"
	CallerEnd  = CallerHost + ":4000"
	CalleeEnd  = CalleeHost + ":6000"
	Client     = CallerHost + ":50000"
)

// Media lines for the caller and for the callee: T.38 under comedia, T.38 under RFC 4145, and plain audio.
const (
	Active       = "m=image 9 TCP t38|a=direction:active"
	Passive      = "m=image 6000 TCP t38|a=direction:passive"
	SetupActive  = "m=image 9 TCP t38|a=setup:active"
	SetupPassive = "m=image 6000 TCP t38|a=setup:passive"
	CallerAudio  = "m=audio 4000 RTP/AVP 18"
	CalleeAudio  = "m=audio 6000 RTP/AVP 18"
)

// Remainder is how long a scene's call goes on after its Play.
const Remainder = 6 * time.Second

// Scene is a call, and the findings that it must give, the worst first.
// Its INVITE is frame 30, the 200 is frame 31 and the ACK is frame 32.
type Scene struct {
	Name          string
	Offer, Answer string
	Play          func(Call) // what follows the ACK, or nil
	// Whole, if set, plays all of the call "scene" in place of the three above. Its first frame is 30 too.
	Whole func(*craft.Capture)
	Want  []Finding
}

// Call is a call that has been answered, and the capture that it is in.
type Call struct {
	*craft.Capture
	*craft.Call
}

// Finding is what tests compare of a finding.
type Finding struct {
	Code     string
	Severity result.Severity
	Frames   []int64
	Spec     string
	Message  string // with the cause in brackets after it, if it has one
}

// Findings converts findings for comparison.
func Findings(found []*result.Finding) (all []Finding) {
	for _, f := range found {
		message := f.Message
		if f.CausedBy != nil {
			message += " [" + *f.CausedBy + "]"
		}
		all = append(all, Finding{f.Code, f.Severity, f.Frames, f.Spec, message})
	}
	return all
}

// Capture returns a capture with the call "scene".
func (s Scene) Capture() *craft.Capture {
	c := &craft.Capture{}
	// Another call's media shows that the capture point can see some.
	other := c.Call("other", "203.0.113.1", "203.0.113.2").Invite(craft.Caller, CallerAudio, CalleeAudio)
	c.Talk("203.0.113.1:4000", "203.0.113.2:6000", time.Second/4)
	other.Bye(craft.Caller)

	if s.Whole != nil {
		s.Whole(c)
		return c
	}
	call := Call{c, c.Call("scene", CallerHost, CalleeHost).Invite(craft.Caller, s.Offer, s.Answer)}
	if s.Play != nil {
		s.Play(call)
	}
	c.Wait(Remainder)
	call.Bye(craft.Caller)
	return c
}
