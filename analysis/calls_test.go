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
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	active, passive, both = "m=image 9 TCP t38|a=direction:active", "m=image 6000 TCP t38|a=direction:passive", "m=image %d TCP t38|a=direction:both"
	audioA, audioB        = "m=audio 4000 RTP/AVP 18", "m=audio 6000 RTP/AVP 18"
	setupA, setupB        = "m=image 9 TCP t38|a=setup:active", "m=image 6000 TCP t38|a=setup:passive"
	client                = hostA + ":50000"
)

// scene is a call that has been answered. What is left of it lasts 6 s, and ends in a BYE.
type scene struct {
	*craft.Capture
	*craft.Call
}

var callScenes = []struct {
	name, offer, answer string
	play                func(scene)
	want                string
}{
	{"active connects", active, passive, func(s scene) { s.Connect(client, endB).Send(craft.Client, "x") }, ""},
	{"both passive", "m=image 4000 TCP t38|a=direction:passive", passive, nil, "role-conflict"},
	{"actpass answered", setupA, "m=image 6000 TCP t38|a=setup:actpass", nil, "role-conflict"},
	{"holdconn answered active", "m=image 9 TCP t38|a=setup:holdconn", setupA, nil, "role-conflict"},
	{"holdconn", "m=image 9 TCP t38|a=setup:holdconn", "m=image 9 TCP t38|a=setup:holdconn", nil, ""},
	{"session-level role", "a=direction:active|m=image 9 TCP t38", "a=direction:active|" + passive, func(s scene) { s.Connect(client, endB) }, ""},
	{"TLS is judged by its set-up", "m=image 9 TLS t38|a=direction:active|a=eid:abc", "m=image 6000 TLS t38|a=direction:passive|a=eid:def",
		func(s scene) { s.Connect(client, endB).Send(craft.Client, "\x16\x03\x01 hello") }, ""},
	{"DTLS has no TCP set-up", "m=audio 4000 UDP/TLS/RTP/SAVPF 18|a=setup:actpass", "m=audio 6000 UDP/TLS/RTP/SAVPF 18|a=setup:actpass",
		func(s scene) { s.Talk(endA, endB, 6*time.Second); s.Now -= 6 * time.Second }, ""},
	{"nobody connects", active, passive, nil, "no-connection-attempt"},
	{"refused", active, passive, func(s scene) { s.Conn(client, endB).SYN().Reset(craft.Server) }, "connection-refused"},
	{"refused, then taken", active, passive, func(s scene) { s.Conn(client, endB).SYN().Reset(craft.Server); s.Connect(hostA+":50001", endB) }, ""},
	{"unanswered", active, passive, func(s scene) { s.Conn(client, endB).SYN() }, "connection-unanswered"},
	{"late", active, passive, func(s scene) { s.Wait(3 * time.Second); s.Connect(client, endB) }, "connection-late"},
	{"listener connects", "m=image 4000 TCP t38|a=direction:active", passive, func(s scene) { s.Connect(hostB+":50000", endA) },
		"active-port-not-9 no-connection-attempt wrong-initiator"},
	{"stranger", active, passive, func(s scene) { s.Connect(client, endB); s.Connect("203.0.113.66:999", endB) }, "third-party-connection"},
	{"closed early", active, passive, func(s scene) { s.Connect(client, endB).Close(craft.Server) }, "closed-early"},
	{"second connection", active, passive, func(s scene) { s.Connect(client, endB); s.Connect(hostA+":50001", endB) }, "unnegotiated-connection"},
	{"refresh keeps the connection", active, passive, func(s scene) { s.Connect(client, endB); s.Invite(craft.Caller, active, passive) }, ""},
	{"reconnect at first", active + "|a=reconnect", passive, func(s scene) { s.Connect(client, endB) }, "reconnect-in-initial-offer"},
	{"reconnect not echoed", active, passive, func(s scene) { s.Connect(client, endB); s.Invite(craft.Caller, active+"|a=reconnect", passive) }, "reconnect-not-echoed"},
	{"old connection kept", active, passive, func(s scene) {
		s.Connect(client, endB)
		s.Invite(craft.Caller, active+"|a=reconnect", passive+"|a=reconnect")
		s.Connect(hostA+":50001", endB)
	}, "old-connection-kept"},
	{"existing", setupA, setupB, func(s scene) {
		s.Connect(client, endB)
		s.Invite(craft.Callee, setupB+"|a=connection:existing", setupA+"|a=connection:existing")
	}, ""},
	{"existing elsewhere", setupA, setupB, func(s scene) {
		s.Connect(client, endB)
		s.Invite(craft.Caller, setupA+"|a=connection:existing", "m=image 6002 TCP t38|a=setup:passive|a=connection:existing")
	}, "existing-mismatch"},
	{"sent on both", fmt.Sprintf(both, 4000), fmt.Sprintf(both, 6000), func(s scene) {
		s.Connect(client, endB).Send(craft.Client, "x")
		s.Connect(hostB+":50000", endA).Send(craft.Server, "y")
	}, "sent-on-both-connections"},
	{"spare kept", fmt.Sprintf(both, 4000), fmt.Sprintf(both, 6000), func(s scene) {
		s.Connect(client, endB).Send(craft.Client, "x")
		s.Connect(hostB+":50000", endA)
		s.Wait(10 * time.Second)
	}, "idle-connection-kept"},
	{"no answer in SDP", "m=image 4000 TCP t38|a=direction:passive", "", func(s scene) { s.Connect(hostB+":50000", endA).Send(craft.Server, "x") }, "unsolicited-data"},
	{"wrong endpoint ID", active + "|a=eid:abc", passive + "|a=eid:def", func(s scene) { s.Connect(client, endB).Send(craft.Client, "abx") }, "eid-mismatch"},
	{"listener's ID first", active + "|a=eid:abc", passive + "|a=eid:def", func(s scene) { s.Connect(client, endB).Send(craft.Server, "def").Send(craft.Client, "abc") }, "eid-out-of-turn"},
	{"listener closes with IDs", active + "|a=eid:abc", passive + "|a=eid:def", func(s scene) { s.Connect(client, endB).Send(craft.Client, "abc").Close(craft.Server) }, "passive-closed"},
	{"client re-opens with IDs", active + "|a=eid:abc", passive + "|a=eid:def", func(s scene) {
		s.Connect(client, endB).Send(craft.Client, "abc").Close(craft.Client)
		s.Connect(hostA+":50001", endB).Send(craft.Client, "abc")
	}, ""},
	{"BFCP", "m=application 9 TCP/BFCP *|a=setup:active", "m=application 6000 TCP/BFCP *|a=setup:passive", func(s scene) { s.Conn(client, endB).SYN().Reset(craft.Server) }, "connection-refused"},
	{"MRCPv2", "m=application 9 TCP/MRCPv2 1|a=setup:active", "m=application 6000 TCP/MRCPv2 1|a=setup:passive", func(s scene) { s.Connect(client, endB) }, ""},
	{"no audio", audioA, audioB, nil, "no-media"},
	{"one way", audioA, audioB, func(s scene) { s.Stream(endA, endB, 1, craft.Numbers(1, 300)...); s.Now -= 6 * time.Second }, "one-way-media"},
	{"hold", audioA, audioB, func(s scene) {
		s.Talk(endA, endB, time.Second)
		s.Invite(craft.Caller, audioA+"|a=sendonly", audioB+"|a=recvonly")
	}, ""},
	{"passive speaks first", audioA + "|a=direction:active", audioB + "|a=direction:passive", func(s scene) { s.Talk(endB, endA, 6*time.Second); s.Now -= 6 * time.Second }, "passive-sent-first"},
	{"passive from another port", audioA + "|a=direction:active", audioB + "|a=direction:passive", func(s scene) {
		s.Stream(endA, endB, 1, craft.Numbers(1, 300)...)
		s.Now -= 5 * time.Second
		s.Stream(hostB+":7000", endA, 2, craft.Numbers(1, 250)...)
		s.Now -= 6 * time.Second
	}, "passive-wrong-source"},
	{"passive does not latch", audioA + "|a=direction:active", audioB + "|a=direction:passive", func(s scene) {
		s.Stream(hostA+":4444", endB, 1, craft.Numbers(1, 300)...)
		s.Now -= 5 * time.Second
		s.Stream(endB, endA, 2, craft.Numbers(1, 250)...)
		s.Now -= 6 * time.Second
	}, "passive-wrong-destination"},
	{"private address", "m=image 9 TCP t38|c=IN IP4 10.0.0.5|a=direction:active", passive, func(s scene) { s.Connect(client, endB) }, "nat-suspected"},
	{"untidy SDP", "garbage|" + active, passive, func(s scene) { s.Connect(client, endB) }, "sdp-irregular"},
	{"TLS on a SIP port", active, passive, func(s scene) {
		s.Connect(client, endB)
		s.Connect(hostA+":50009", hostB+":5061").Send(craft.Client, "\x16\x03\x01\x00\x05hello")
	}, "encrypted-signalling"},
}

func playScene(offer, answer string, play func(scene)) *craft.Capture {
	c := &craft.Capture{}
	// Another call's media shows that the capture point can see some.
	other := c.Call("other", "203.0.113.1", "203.0.113.2").Invite(craft.Caller, audioA, audioB)
	c.Talk("203.0.113.1:4000", "203.0.113.2:6000", time.Second/4)
	other.Bye(craft.Caller)
	s := scene{c, c.Call("scene", hostA, hostB).Invite(craft.Caller, offer, answer)}
	if play != nil {
		play(s)
	}
	c.Wait(6 * time.Second)
	s.Bye(craft.Caller)
	return c
}

func TestCallRules(t *testing.T) {
	tested := []string{"signalling-only"} // TestPartialCaptures
	for _, s := range callScenes {
		tested = append(tested, strings.Fields(s.want)...)
		t.Run(s.name, func(t *testing.T) {
			r := analyseFile(t, playScene(s.offer, s.answer, s.play).Pcap(), analysis.Options{Ladders: true})
			equal(t, "codes", s.want, strings.Join(codes(r), " "))
			for _, f := range r.Findings {
				marked := func(e result.Event) bool {
					return slices.ContainsFunc(e.Findings, func(m result.Mark) bool { return m.Code == f.Code })
				}
				if f.About != "capture" && !slices.ContainsFunc(r.Calls[1].Events, marked) || strings.Contains(f.Message, "%!") {
					t.Errorf("not on the ladder, or badly formatted: %+v", f)
				}
			}
		})
	}
	for _, rule := range analysis.Rules() {
		ofCalls := strings.Contains(rule.Spec, "comedia") || strings.HasPrefix(rule.Spec, "RFC 4145") || strings.HasPrefix(rule.Spec, "RFC 326")
		if ofCalls && !slices.Contains(tested, rule.Code) {
			t.Errorf("no scene raises %s", rule.Code)
		}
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
	for _, f := range analyse(t, c).Findings {
		equal(t, "absent media where none passes", result.Warning, f.Severity)
	}
}

// overTCP carries five calls on one connection. cut turns each message into segments.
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
			if pieces = append(pieces, [2]int{at, end}); rng.IntN(4) == 0 { // again, and overlapping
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
		equal(t, fmt.Sprint("seed ", seed), want, got, cmpopts.IgnoreFields(result.Call{}, "Span", "Duration", "Ref", "Number"),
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
