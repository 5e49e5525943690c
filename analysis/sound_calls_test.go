package analysis_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/internal/calls/callstest"
	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
	"github.com/seqtap/seqtap/testdata/craft"
)

// fromAbsence holds the codes that a part of a sound call may give. They rest on something not being seen that may lie outside
// the part: the exchange that put media on hold or asked for a connection, or the attempt that succeeded.
var fromAbsence = []string{"no-media", "one-way-media", "no-connection-attempt", "unnegotiated-connection", "connection-refused"}

// soundCalls returns the cases that are marked clean and have a call, and the scenes that give no finding.
func soundCalls(t *testing.T) map[string][]capture.Frame {
	sound := map[string][]capture.Frame{}
	names, err := filepath.Glob(craft.Path("cases/*/*.case.json"))
	if err != nil {
		t.Fatal(err)
	}
	samples := craft.Samples()
	for _, name := range names {
		var c struct {
			Clean bool
			Input []string
		}
		if err := json.Unmarshal(craft.Read(name), &c); err != nil {
			t.Fatal(err)
		}
		if !c.Clean || len(c.Input) != 1 || !slices.Contains(samples, filepath.Join(filepath.Dir(name), c.Input[0])) {
			continue
		}
		if file := craft.Read(filepath.Join(filepath.Dir(name), c.Input[0])); len(analyseFile(t, file, analysis.Options{}).Calls) > 0 {
			sound[c.Input[0]] = craft.Frames(file)
		}
	}
	for _, s := range callstest.Scenes() {
		if len(s.Want) == 0 {
			sound[s.Name] = craft.Frames(s.Capture().Pcap())
		}
	}
	return sound
}

// signalling returns the places of the frames with SIP, by whether they go the same way as the first between their two ends.
func signalling(frames []capture.Frame) (forward, backward []int) {
	seen := map[dissect.Flow]bool{}
	var decoder dissect.Decoder
	for i := range frames {
		var p dissect.Packet
		if decoder.Decode(&frames[i], &p); p.Skip != 0 || !sip.Begins(p.Payload) && !connections.IsSIPPort(&p.Flow) {
			continue
		}
		if seen[p.Reverse()] {
			backward = append(backward, i)
		} else {
			seen[p.Flow] = true
			forward = append(forward, i)
		}
	}
	return forward, backward
}

func TestPartsOfSoundCallsRaiseNoAlarm(t *testing.T) {
	sound, rounds := soundCalls(t), 60
	if testing.Short() {
		rounds = 6
	}
	if len(sound) < 60 {
		t.Fatalf("only %d sound calls were found", len(sound))
	}
	for name, frames := range sound {
		rng := rand.New(rand.NewPCG(uint64(len(frames)), 13))
		forward, backward := signalling(frames)
		// Most frames are media, so half of the cuts are made at a SIP message, where they matter most.
		messages := slices.Concat(forward, backward)
		cut := func() int {
			if len(messages) > 0 && rng.IntN(2) == 0 {
				return messages[rng.IntN(len(messages))] + rng.IntN(2)
			}
			return rng.IntN(len(frames) + 1)
		}
		for round := range rounds {
			from, to := 0, len(frames)
			if round >= 3 {
				from, to = cut()*rng.IntN(2), max(cut(), cut())
			}
			if strings.Contains(name, "dead") { // without the other forks, a dead one is rightly an unanswered call
				from = 0
			}
			dropped := [][]int{nil, forward, backward}[round%3]
			var part []capture.Frame
			for i := from; i < to; i++ {
				if !slices.Contains(dropped, i) {
					part = append(part, frames[i])
				}
			}
			if len(part) > 0 {
				expectNoAlarm(t, fmt.Sprintf("%s, frames %d to %d without %v", name, from+1, to, dropped), part)
			}
		}
	}
}

func expectNoAlarm(t *testing.T, about string, frames []capture.Frame) {
	t.Helper()
	for _, f := range analyseFile(t, craft.Pcapng(frames), analysis.Options{}).Findings {
		if f.Section() == "call" && f.Severity != result.Info && !slices.Contains(fromAbsence, f.Code) {
			t.Errorf("%s: %s: %s", about, f.Code, f.Message)
		}
	}
}
