package callstest

import (
	"time"

	"github.com/seqtap/seqtap/testdata/craft"
)

const proxyHost, otherHost = "203.0.113.5", "203.0.113.9"

// The ICMP type "destination unreachable", and two of its codes.
const unreachable, portUnreachable, prohibited = 3, 3, 13

// direct returns the call "scene" without a proxy, of which nothing has been sent.
func direct(c *craft.Capture) *craft.Call { return c.Call("scene", CallerHost, CalleeHost) }

// repeat sends a call's latest message again, as often as given.
func repeat(c *craft.Capture, call *craft.Call, times int) { repeatWith(c, call.Latest(), times) }

// repeatWith doubles the interval each time, from T1 (RFC 3261 §17.1.1.2).
func repeatWith(c *craft.Capture, resend func(), times int) {
	for i := range times {
		c.Wait(time.Second / 2 << i)
		resend()
	}
}

// proxied is the two legs of the call "scene" at a proxy.
type proxied struct{ in, out *craft.Call }

func viaProxy(c *craft.Capture) proxied {
	return proxied{c.Call("scene", CallerHost, proxyHost), c.Call("scene", proxyHost, CalleeHost)}
}

// request sends a request of the caller, with the media lines that reach the proxy and those that leave it.
func (p proxied) request(method, arrives, leaves string) {
	p.in.Request(craft.Caller, method, arrives)
	p.out.Request(craft.Caller, method, leaves)
}

// respond is as request, for the callee's response.
func (p proxied) respond(status, method, arrives, leaves string) {
	p.out.Respond(craft.Caller, status, method, arrives)
	p.in.Respond(craft.Caller, status, method, leaves)
}

func (p proxied) invite(offer, forwardedOffer, answer, forwardedAnswer string) proxied {
	p.request("INVITE", offer, forwardedOffer)
	p.respond("200 OK", "INVITE", answer, forwardedAnswer)
	p.request("ACK", "", "")
	return p
}

// hangUp ends the call after the Remainder.
func (p proxied) hangUp(c *craft.Capture) {
	c.Wait(Remainder)
	p.request("BYE", "", "")
	p.respond("200 OK", "BYE", "", "")
}
