package craft

import (
	"fmt"
	"strings"
	"time"
)

// The two parties of a call.
const (
	Caller = 0
	Callee = 1
)

// Call is a SIP dialog.
type Call struct {
	ID    string
	URIs  [2]string
	hosts [2]string
	// Headers is added to every message, and ends in CRLF.
	Headers string
	// Send carries a message. It starts as UDP on port 5060.
	Send     func(from int, message string)
	cseq     [2]int
	answered bool
	// The latest message, and who sent it.
	last     string
	lastFrom int
}

// Call returns a call between two IPv4 addresses, of which nothing has been sent.
func (c *Capture) Call(id, caller, callee string) *Call {
	call := &Call{ID: id, hosts: [2]string{caller, callee}, URIs: [2]string{"sip:1001@example.com", "sip:2002@example.net"}}
	call.Send = func(from int, message string) {
		c.UDP(call.hosts[from]+":5060", call.hosts[1-from]+":5060", []byte(message))
		c.Wait(20 * time.Millisecond)
	}
	return call
}

// body makes a party's SDP from its media lines, which have "|" between them. A whole description passes as it is.
func (c *Call) body(from int, media string) string {
	if media == "" || strings.HasPrefix(media, "v=") {
		return media
	}
	return fmt.Sprintf("v=0\r\no=- 1 %d IN IP4 %s\r\ns=-\r\nc=IN IP4 %[2]s\r\nt=0 0\r\n%s\r\n", c.cseq[0]+c.cseq[1], c.hosts[from], strings.ReplaceAll(media, "|", "\r\n"))
}

func (c *Call) message(by, from int, first, method, media string) {
	tags, kind, body := [2]string{";tag=a", ";tag=b"}, "", c.body(from, media)
	if from == Caller && method != "ACK" && !c.answered {
		tags[Callee] = ""
	}
	if body != "" {
		kind = "Content-Type: application/sdp\r\n"
	}
	c.lastFrom = from
	c.last = fmt.Sprintf("%s\r\nVia: SIP/2.0/UDP %s;branch=z9hG4bK%d\r\nFrom: <%s>%s\r\nTo: <%s>%s\r\nCall-ID: %s\r\nCSeq: %[3]d %[9]s\r\n%s%sContent-Length: %d\r\n\r\n%s",
		first, c.hosts[by], c.cseq[by], c.URIs[by], tags[by], c.URIs[1-by], tags[1-by], c.ID, method, c.Headers, kind, len(body), body)
	c.Send(from, c.last)
}

// Latest returns a function that sends the latest message again.
func (c *Call) Latest() (resend func()) {
	from, message := c.lastFrom, c.last
	return func() { c.Send(from, message) }
}

// Rewrite has a text replaced in each message from now on.
func (c *Call) Rewrite(old, replacement string) *Call {
	send := c.Send
	c.Send = func(from int, message string) { send(from, strings.ReplaceAll(message, old, replacement)) }
	return c
}

// Request sends a request, with media lines such as "m=audio 4000 RTP/AVP 0|a=sendonly", or none.
func (c *Call) Request(by int, method, media string) {
	if method != "ACK" && method != "CANCEL" {
		c.cseq[by]++
	}
	c.message(by, by, method+" "+c.URIs[1-by]+" SIP/2.0", method, media)
}

// Respond answers a party's latest request with a status such as "200 OK".
func (c *Call) Respond(to int, status, method, media string) {
	c.message(to, 1-to, "SIP/2.0 "+status, method, media)
	c.answered = c.answered || status[0] == '2' && method == "INVITE"
}

// Invite sends an INVITE, its 200 and the ACK.
func (c *Call) Invite(by int, offer, answer string) *Call {
	c.Request(by, "INVITE", offer)
	c.Respond(by, "200 OK", "INVITE", answer)
	c.Request(by, "ACK", "")
	return c
}

// Bye ends the call.
func (c *Call) Bye(by int) {
	c.Request(by, "BYE", "")
	c.Respond(by, "200 OK", "BYE", "")
}
