package craft

import (
	"bytes"
	"slices"
	"time"
)

// Demo returns the capture that testdata/demo.pcap holds.
func Demo() *Capture {
	c := &Capture{}
	for i, scene := range []func(*Capture){soundCall, blockedFax, reconnect, reorderedTest, carousel} {
		c.Now = time.Duration(i) * 300 * time.Millisecond
		scene(c)
	}
	return c
}

func soundCall(c *Capture) {
	call := c.Call("sound-1@example.com", "192.0.2.10", "198.51.100.20")
	call.Request(Caller, "INVITE", "m=audio 16384 RTP/AVP 18")
	call.Respond(Caller, "180 Ringing", "INVITE", "")
	c.Wait(time.Second)
	call.Respond(Caller, "200 OK", "INVITE", "m=audio 20000 RTP/AVP 18")
	call.Request(Caller, "ACK", "")
	c.Talk("192.0.2.10:16384", "198.51.100.20:20000", 2*time.Second)
	call.Bye(Callee)
}

func blockedFax(c *Capture) {
	call := c.Call("fax-2@example.com", "192.0.2.11", "198.51.100.21")
	call.URIs = [2]string{"sip:fax-out@example.com", "sip:fax-in@example.net"}
	call.Invite(Caller, "m=image 9 TCP t38|a=direction:active", "m=image 54111 TCP t38|a=direction:passive")
	conn := c.Conn("192.0.2.11:41200", "198.51.100.21:54111")
	for wait := time.Second; wait <= 4*time.Second; wait *= 2 {
		conn.SYN()
		c.Wait(wait)
	}
	call.Bye(Caller)
}

func reconnect(c *Capture) {
	call := c.Call("reconnect-3@example.com", "192.0.2.12", "198.51.100.22")
	call.URIs = [2]string{"sip:branch@example.com", "sip:office@example.net"}
	call.Invite(Caller, "m=image 54000 TCP t38|a=direction:passive", "m=image 9 TCP t38|a=direction:active")
	old := c.Connect("198.51.100.22:50001", "192.0.2.12:54000").Send(Server, "page 1")
	c.Wait(2 * time.Second)
	call.Invite(Caller, "m=image 54002 TCP t38|a=direction:passive|a=reconnect", "m=image 9 TCP t38|a=direction:active|a=reconnect")
	old.Close(Client)
	conn := c.Connect("198.51.100.22:50002", "192.0.2.12:54002").Send(Server, "page 2")
	c.Wait(2 * time.Second)
	call.Bye(Caller)
	conn.Close(Server)
}

func reorderedTest(c *Capture) {
	numbers := Numbers(1, 200)
	for _, late := range [][2]int{{20, 1}, {45, 3}, {46, 1}, {80, 2}, {111, 1}, {140, 4}, {171, 2}} {
		at, n := late[0], numbers[late[0]]
		numbers = slices.Insert(slices.Delete(numbers, at, at+1), at+late[1], n)
	}
	for _, n := range slices.Delete(numbers, 95, 96) {
		c.UDP("192.0.2.30:51000", "203.0.113.9:5201", Iperf3(n))
		c.Wait(Interval - time.Microsecond)
	}
}

func carousel(c *Capture) {
	s := Sender{Session: 7, SymbolLength: 512, MaxBlock: 16, Parity: 2, Rizzo: true}
	c.Deliver(s, 100, CID("Fcast-CID-ID: 1", "1-3"))
	c.Deliver(s, 1, FCAST("Content-Location: http://example.com/guide.txt|Content-Type: text/plain", bytes.Repeat([]byte("21:00 News\n"), 150)))
	c.Deliver(s, 3, FCAST("Content-Location: http://example.com/prices.csv|Content-Type: text/csv", bytes.Repeat([]byte("tea,2.50\n"), 400)), 4)
}
