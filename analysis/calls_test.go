package analysis_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/internal/calls/callstest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	active, passive = callstest.Active, callstest.Passive
	audioA, audioB  = callstest.CallerAudio, callstest.CalleeAudio
	client          = callstest.Client
)

type scene = callstest.Call

func playScene(offer, answer string, play func(scene)) *craft.Capture {
	return callstest.Scene{Offer: offer, Answer: answer, Play: play}.Capture()
}

func TestCallFindingsReachTheReportAndTheLadder(t *testing.T) {
	for _, s := range callstest.Scenes() {
		t.Run(s.Name, func(t *testing.T) {
			r := analyseFile(t, s.Capture().Pcap(), analysis.Options{Ladders: true})
			equal(t, "findings", s.Want, callstest.Findings(r.Findings))
			for _, f := range r.Findings {
				if f = f.WithSymptoms(); f == nil {
					continue
				}
				mark := result.Mark{Code: f.Code, Severity: f.Severity, Message: f.Message}
				isMarked := func(e result.Event) bool { return slices.Contains(e.Findings, mark) }
				if f.About != "capture" && !slices.ContainsFunc(r.Calls[1].Events, isMarked) {
					t.Errorf("%s is not on the ladder", f.Code)
				}
			}
		})
	}
}

func TestPartialCaptures(t *testing.T) {
	demo := craft.Frames(craft.Demo().Pcap())
	for cut := 1; cut < len(demo); cut += 3 {
		for _, part := range [...][]byte{craft.Pcapng(demo[:cut]), craft.Pcapng(demo[cut:])} {
			for _, f := range analyseFile(t, part, analysis.Options{}).Findings {
				if f.Section() == "call" && f.Severity != result.Info && f.Subject != "fax-2@example.com" {
					t.Fatalf("cut at %d, a sound call has %s: %s", cut, f.Code, f.Message)
				}
			}
		}
	}
	c := &craft.Capture{}
	call := c.Call("alone", hostA, hostB).Invite(craft.Caller, active+"|"+audioA, passive+"|"+audioB)
	c.Wait(time.Minute)
	call.Bye(craft.Caller)
	equal(t, "signalling alone", []string{"signalling-only"}, codes(analyse(t, c)))
	c.UDP(hostA+":53", hostB+":53", []byte("some other traffic"))
	r := analyse(t, c)
	equal(t, "with other traffic", []string{"no-connection-attempt", "no-media"}, codes(r))
	equal(t, "absent media where none passes", result.Warning, r.Calls[0].Worst)
}

// overTCP carries five calls on one connection. send turns each message into segments.
func overTCP(handshake bool, send func(conn *craft.Conn, side int, text string)) *craft.Capture {
	c := &craft.Capture{}
	conn := c.Conn(hostA+":40000", hostB+":5080")
	if handshake {
		conn.SYN().Accept()
	}
	calls := make([]*craft.Call, 5)
	var pending strings.Builder
	step := func(side int, do func(*craft.Call)) {
		for _, call := range calls {
			do(call)
		}
		send(conn, side, pending.String())
		pending.Reset()
	}
	for i := range calls {
		calls[i] = c.Call(fmt.Sprint("tcp-", i), hostA, hostB)
		calls[i].Send = func(_ int, message string) { pending.WriteString(message + strings.Repeat("\r\n\r\n", i%2)) }
	}
	step(craft.Client, func(call *craft.Call) { call.Request(craft.Caller, "INVITE", active) })
	step(craft.Server, func(call *craft.Call) { call.Respond(craft.Caller, "200 OK", "INVITE", passive) })
	step(craft.Client, func(call *craft.Call) { call.Request(craft.Caller, "ACK", ""); call.Request(craft.Caller, "BYE", "") })
	step(craft.Server, func(call *craft.Call) { call.Respond(craft.Caller, "200 OK", "BYE", "") })
	return c
}

func shredded(rng *rand.Rand) func(*craft.Conn, int, string) {
	return func(conn *craft.Conn, side int, text string) {
		var pieces [][2]int
		for at, most := 0, 1+rng.IntN(1<<rng.IntN(11)); at < len(text); {
			end := min(len(text), at+1+rng.IntN(most))
			pieces = append(pieces, [2]int{at, end})
			if rng.IntN(4) == 0 { // again, and overlapping
				pieces = append(pieces, [2]int{max(0, at-rng.IntN(50)), min(len(text), end+rng.IntN(50))})
			}
			at = end
		}
		for range rng.IntN(len(pieces) + 1) {
			i := rng.IntN(len(pieces))
			j := min(len(pieces)-1, i+rng.IntN(20))
			pieces[i], pieces[j] = pieces[j], pieces[i]
		}
		for _, p := range pieces {
			conn.SendAt(side, conn.Next[side]+uint32(p[0]), text[p[0]:p[1]])
		}
		conn.Next[side] += uint32(len(text))
	}
}

func TestAnySegmentationGivesTheSameCalls(t *testing.T) {
	byID := func(r *result.Report) []*result.Call {
		return slices.SortedFunc(slices.Values(r.Calls), func(a, b *result.Call) int { return strings.Compare(a.CallID, b.CallID) })
	}
	want := byID(analyse(t, overTCP(true, func(conn *craft.Conn, side int, text string) { conn.Send(side, text) })))
	equal(t, "calls", 5, len(want))
	equal(t, "state", "completed", want[4].State)
	for seed := range uint64(300) {
		got := byID(analyse(t, overTCP(seed%2 == 0, shredded(rand.New(rand.NewPCG(seed, 1))))))
		equal(t, fmt.Sprint("seed ", seed), want, got, cmpopts.IgnoreFields(result.Call{}, "Span", "Duration", "Setup", "Ref", "Number"),
			cmpopts.IgnoreFields(result.Negotiation{}, "OfferFrame", "AnswerFrame"))
	}
}

func TestSIPLimitsLeaveTheNextMessage(t *testing.T) {
	for name, flood := range map[string]func(*craft.Conn, func(string)){
		"long body": func(_ *craft.Conn, send func(string)) {
			send("MESSAGE sip:a SIP/2.0\r\nContent-Length: 2000000\r\n\r\n" + strings.Repeat("x", 2e6))
		},
		"long headers": func(_ *craft.Conn, send func(string)) {
			send("MESSAGE sip:a SIP/2.0\r\n" + strings.Repeat("X: y\r\n", 3e5) + "\r\n")
		},
		"hole": func(conn *craft.Conn, send func(string)) {
			conn.Next[craft.Client] += 10
			send(strings.Repeat("OPTIONS sip:a SIP/2.0\r\nContent-Length: 0\r\n\r\n", 30000))
		},
	} {
		c := &craft.Capture{}
		conn := c.Connect(hostA+":40000", hostB+":5060")
		send := func(text string) {
			for piece := range slices.Chunk([]byte(text), 1400) {
				conn.Send(craft.Client, string(piece))
			}
		}
		flood(conn, send)
		call := c.Call("after", hostA, hostB)
		call.Send = func(_ int, message string) { send(message) }
		call.Request(craft.Caller, "INVITE", audioA)
		if r := analyse(t, c); len(r.Calls) != 1 || !slices.Contains(codes(r), "limit-reached") {
			t.Errorf("%s: %d calls, findings %v", name, len(r.Calls), codes(r))
		}
	}
}
