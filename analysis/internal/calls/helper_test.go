package calls_test

import (
	"fmt"

	"github.com/seqtap/seqtap/analysis/internal/calls/callstest"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	callerHost, calleeHost   = callstest.CallerHost, callstest.CalleeHost
	callerEnd, calleeEnd     = callstest.CallerEnd, callstest.CalleeEnd
	client                   = callstest.Client
	active, passive          = callstest.Active, callstest.Passive
	callerAudio, calleeAudio = callstest.CallerAudio, callstest.CalleeAudio
)

var equal = trackertest.Equal

func flowOf(from, to string) *dissect.Flow {
	c := &craft.Capture{}
	c.UDP(from, to, nil)
	return &trackertest.Records(c)[0].Flow
}

// labels gives each event of a ladder as "frame label".
func labels(c *result.Call) (all []string) {
	for _, e := range c.Events {
		all = append(all, fmt.Sprint(e.Frame, " ", e.Label))
	}
	return all
}
