package analysis_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

var hosts = [2]string{hostA, hostB}

// transports carry a call's messages in each way that SIP can come.
var transports = map[string]func(c *craft.Capture) func(from int, message string){
	"UDP on another port": func(c *craft.Capture) func(int, string) {
		return func(from int, m string) { c.UDP(hosts[from]+":7777", hosts[1-from]+":7777", []byte(m)) }
	},
	"UDP in fragments, retransmitted": func(c *craft.Capture) func(int, string) {
		return func(from int, m string) {
			c.MTU = 200
			for range 2 {
				c.UDP(hosts[from]+":5060", hosts[1-from]+":5060", []byte(m))
				c.Wait(50 * time.Millisecond)
			}
		}
	},
	"compact headers": func(c *craft.Capture) func(int, string) {
		compact := strings.NewReplacer("Call-ID: ", "I:\r\n  ", "From: ", "f :", "To: ", "t:", "Content-Type", "c", "CSeq", "CSEQ")
		return func(from int, m string) {
			c.UDP(hosts[from]+":5060", hosts[1-from]+":5060", []byte(compact.Replace(m)))
		}
	},
	"SCTP in swapped fragments": func(c *craft.Capture) func(int, string) {
		tsn := [2]uint32{1<<32 - 2, 5}
		return func(from int, m string) {
			c.SCTP(hosts[from], hosts[1-from], tsn[from]+2, false, true, []byte(m[100:]))
			c.SCTP(hosts[from], hosts[1-from], tsn[from], true, false, []byte(m[:52]))
			c.SCTP(hosts[from], hosts[1-from], tsn[from]+1, false, false, []byte(m[52:100]))
			tsn[from] += 3
		}
	},
	"HEP in UDP": func(c *craft.Capture) func(int, string) {
		return func(from int, m string) {
			c.UDP("10.0.0.1:999", "10.0.0.2:9060", craft.HEP(hosts[from], hosts[1-from], m))
		}
	},
	"HEP in TCP": func(c *craft.Capture) func(int, string) {
		conn := c.Connect("10.0.0.1:999", "10.0.0.2:9060")
		return func(from int, m string) {
			b := craft.HEP(hosts[from], hosts[1-from], m)
			conn.Send(craft.Client, string(b[:80])).Send(craft.Client, string(b[80:]))
		}
	},
	"WebSocket": func(c *craft.Capture) func(int, string) {
		conn := c.Connect(hostA+":999", hostB+":8080").Send(craft.Client, "GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n").Send(craft.Server, "HTTP/1.1 101 OK\r\nUpgrade: websocket\r\n\r\n")
		return func(from int, m string) {
			frame := append(be.AppendUint16([]byte{0x81, 0xfe}, uint16(len(m))), "\x91\x22\xb3\x44"+m...)
			for i := range m {
				frame[8+i] ^= frame[4+i%4]
			}
			conn.Send(from, string(frame[:90])).Send(from, string(frame[90:]))
		}
	},
}

func callOver(transport string) *craft.Capture {
	c := &craft.Capture{}
	call := c.Call("carried", hostA, hostB)
	if transport != "" {
		call.Send = transports[transport](c)
	}
	call.Invite(craft.Caller, active, passive)
	c.Conn(client, endB).SYN().Reset(craft.Server)
	call.Bye(craft.Callee)
	return c
}

func TestEveryTransportGivesTheSameCall(t *testing.T) {
	want := analyse(t, callOver(""))
	equal(t, "over UDP", []string{"connection-refused"}, codes(want))
	for name := range transports {
		got := analyse(t, callOver(name))
		equal(t, name, codes(want), codes(got))
		equal(t, name, want.Calls, got.Calls, cmpopts.IgnoreFields(result.Call{}, "Span", "Duration", "Setup"), cmpopts.IgnoreFields(result.Leg{}, "Transport", "CallerSide", "CalleeSide"),
			cmpopts.IgnoreFields(result.Negotiation{}, "OfferFrame", "AnswerFrame"), cmpopts.IgnoreFields(result.Connection{}, "FirstFrame"))
	}
}

func TestOffersAndOutcomes(t *testing.T) {
	for name, tc := range map[string]struct {
		play       func(*craft.Capture, *craft.Call)
		state      string
		initiators []string
	}{
		"offer in a reliable 183, answer in PRACK": {func(_ *craft.Capture, call *craft.Call) {
			call.Request(craft.Caller, "INVITE", "")
			call.Headers = "RSeq: 1\r\n"
			call.Respond(craft.Caller, "183 Progress", "INVITE", passive)
			call.Headers = "To: <sip:2002@example.net>;tag=b\r\n"
			call.Request(craft.Caller, "PRACK", active)
		}, "unanswered", []string{"answerer"}},
		"UPDATE": {func(_ *craft.Capture, call *craft.Call) {
			call.Invite(craft.Caller, active, passive).Request(craft.Callee, "UPDATE", passive+"|a=reconnect")
			call.Respond(craft.Callee, "200 OK", "UPDATE", active+"|a=reconnect")
		}, "established", []string{"offerer", "answerer"}},
		"a rejected re-INVITE": {func(_ *craft.Capture, call *craft.Call) {
			call.Invite(craft.Caller, active, passive).Request(craft.Caller, "INVITE", active+"|a=reconnect")
			call.Respond(craft.Caller, "488 No", "INVITE", "")
		}, "established", []string{"offerer"}},
		"CANCEL": {func(_ *craft.Capture, call *craft.Call) {
			call.Request(craft.Caller, "INVITE", active)
			call.Request(craft.Caller, "CANCEL", "")
			call.Respond(craft.Caller, "487 Terminated", "INVITE", "")
		}, "cancelled", nil},
		"two forks answer, and the caller drops one": {func(_ *craft.Capture, call *craft.Call) {
			call.Invite(craft.Caller, active, passive)
			call.Headers = "To: <sip:2002@example.net>;tag=fork\r\n"
			call.Respond(craft.Caller, "200 OK", "INVITE", strings.Replace(passive, "6000", "6002", 1))
			call.Bye(craft.Caller)
		}, "established", []string{"offerer", "offerer"}},
	} {
		c := &craft.Capture{}
		tc.play(c, c.Call("offers", hostA, hostB))
		call := analyse(t, c).Calls[0]
		var initiators []string
		for _, n := range call.Media[0].Negotiations {
			initiators = append(initiators, n.Initiator)
		}
		equal(t, name, append([]string{tc.state}, tc.initiators...), slices.Insert(initiators, 0, call.State))
	}
}
