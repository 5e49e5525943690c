package report

import (
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

func ladderEvents() []result.Event {
	start := time.Unix(0, 0)
	return []result.Event{
		{Frame: 1, Time: start, Kind: "sip", From: "alice", To: "bob", Label: "INVITE", Notes: []string{"audio"}},
		{Frame: 2, Time: start.Add(time.Second), Kind: "tcp", From: "bob", To: "alice", Label: "a label too long to fit"},
		{
			Frame: 3, Time: start.Add(2 * time.Second), Kind: "sip", From: "bob", To: "bob", Label: "BYE",
			Findings: []result.Mark{{Code: "loop", Severity: result.Warning, Message: "Why?"}},
		},
	}
}

func TestLadder(t *testing.T) {
	equal(t, `  frame   seconds  alice                      bob
      1     0.000  |-- INVITE --------------->|
                   |   audio                  |
      2     1.000  |<=========================|
                   |   a label too long to fit|
      3     2.000  |              (to itself) BYE
               !!  WARNING loop: Why?`, strings.Join(drawLadder(ladderEvents(), 49), "\n"))
}

func TestALadderWithoutRoomIsAList(t *testing.T) {
	equal(t, []string{
		"  frame   seconds",
		"      1     0.000  alice -> bob",
		"                   INVITE",
		"                       audio",
	}, drawLadder(ladderEvents()[:1], 37))
}

func TestOnlyALaddersFindingsAreColoured(t *testing.T) {
	events := ladderEvents()
	events[0].Notes = []string{"!!! not a finding"}
	var marked []result.Severity
	for _, line := range drawLadder(events, 37) {
		if severity, ok := markedSeverity(line); ok {
			marked = append(marked, severity)
		}
	}
	equal(t, []result.Severity{result.Warning}, marked)
}
