//go:build linux

package main

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	million = 1_000_000
	a, b    = "10.255.0.1:4000", "10.255.0.2:6000"
	audio   = "m=audio 6000 RTP/AVP 18"
)

func host(i int) string { return fmt.Sprintf("10.%d.%d.%d", i>>16&255, i>>8&255, i&255) }

var plain = craft.Sender{Session: 1, SymbolLength: 16, MaxBlock: 1000}

// flood sends n of something within a few seconds.
type flood struct {
	name string
	n    int
	send func(c *craft.Capture, i int)
}

func quiet(c *craft.Capture, call *craft.Call) *craft.Call {
	send := call.Send
	call.Send = func(from int, message string) {
		send(from, message)
		c.Now -= 20 * time.Millisecond
	}
	return call
}

func segment(c *craft.Capture, client, server string, seq int, data string) {
	c.Conn(client, server).SendAt(craft.Client, uint32(seq), data)
	c.Now -= time.Millisecond
}

func fragment(c *craft.Capture, i, id, offset int) {
	var one craft.Capture
	one.UDP(host(i)+":1", b, make([]byte, 56))
	f := one.Frames[0].Data
	binary.BigEndian.PutUint32(f[18:], uint32(id<<16|0x2000|offset))
	c.Add(f)
}

func bomb(gigabytes int) []byte {
	var member bytes.Buffer
	w := gzip.NewWriter(&member)
	must(w.Write(make([]byte, 64<<20)))
	check(w.Close())
	return craft.FCAST("Content-Encoding: gzip", bytes.Repeat(member.Bytes(), 16*gigabytes))
}

var floods = []flood{
	{"packets reversed in blocks of 2,500", million, func(c *craft.Capture, i int) { c.UDP(a, b, craft.Iperf3(i/2500*2500+2500-i%2500)) }},
	{"RTP reversed in blocks of 10,000", million, func(c *craft.Capture, i int) { c.UDP(a, b, craft.RTP(1, i/10000*10000+10000-i%10000)) }},
	{"every other packet lost", million, func(c *craft.Capture, i int) { c.UDP(a, b, craft.Iperf3(2*i+1)) }},
	{"every other packet lost, in 100 streams", 2 * million, func(c *craft.Capture, i int) { c.UDP(a, b, craft.RTP(uint32(i%100), i/100*2)) }},
	{"one-packet flows", million, func(c *craft.Capture, i int) { c.UDP(host(i)+":1", b, craft.RTP(uint32(i), i)) }},
	{"ten-packet streams", million, func(c *craft.Capture, i int) { c.UDP(host(i/10)+":1", b, craft.RTP(1, i^i%10/8)) }},
	{"SSRCs on one flow", million, func(c *craft.Capture, i int) { c.UDP(a, b, craft.RTP(uint32(i/10), i)) }},
	{"SYNs to the SIP port", million, func(c *craft.Capture, i int) {
		c.Conn(host(i)+":1", "10.255.0.2:5060").SYN()
		c.Now -= time.Millisecond
	}},
	{"connections with half a SIP message", 200_000, func(c *craft.Capture, i int) {
		segment(c, host(i)+":1", "10.255.0.2:5060", 0, "INVITE sip:a SIP/2.0\r\nX: "+strings.Repeat("x", 1000))
	}},
	{"one-byte segments behind holes", million, func(c *craft.Capture, i int) { segment(c, host(i%50)+":1", "10.255.0.2:5060", i/50*2, "x") }},
	{"TCP segments of 15 MB, between runs of empty frames", 40, func(c *craft.Capture, i int) {
		var one craft.Capture
		one.Conn(host(i)+":1", "10.255.0.2:5060").SendAt(craft.Client, 0, "x")
		f := append(one.Frames[0].Data, make([]byte, 15e6)...)
		f[16], f[17] = 0, 0 // no length, as segmentation offload leaves it
		c.Add(f)
		for range 200_000 {
			c.Add(nil)
		}
	}},
	{"SCTP fragments", million, func(c *craft.Capture, i int) {
		c.SCTP("10.0.0.1", "10.0.0.2", uint32(2*i), false, false, []byte("part"))
	}},
	{"lone fragments", million, func(c *craft.Capture, i int) { fragment(c, i, i&0xffff, 1) }},
	{"fragments, 1,000 to a datagram, backwards", million, func(c *craft.Capture, i int) { fragment(c, i/1000, 1, 8*(1000-i%1000)) }},
	{"INVITEs", 200_000, func(c *craft.Capture, i int) {
		quiet(c, c.Call(host(i), host(i), "10.255.0.2")).Request(craft.Caller, "INVITE", audio)
	}},
	{"answered calls to one port", 60_000, func(c *craft.Capture, i int) {
		quiet(c, c.Call(host(i), host(i), "10.255.0.2")).Invite(craft.Caller, audio, audio)
	}},
	{"calls with 64 m= lines", 5000, func(c *craft.Capture, i int) {
		media := strings.Repeat("m=image 7 TCP t38|", 64)
		quiet(c, c.Call(host(i), host(i), "10.255.0.2")).Invite(craft.Caller, media, media)
	}},
	{"calls with 1,000 re-INVITEs", 100, func(c *craft.Capture, i int) {
		for call, n := quiet(c, c.Call(host(i), host(i), "10.255.0.2")), 0; n < 1000; n++ {
			call.Invite(craft.Caller, audio, audio)
		}
	}},
	{"objects that claim a terabyte", 5000, func(c *craft.Capture, i int) {
		c.UDP(craft.Source, craft.Group, plain.Packet(i, 1e12, 7, 7, make([]byte, 16)))
	}},
	{"objects that claim a gigabyte", million, func(c *craft.Capture, i int) {
		c.UDP(craft.Source, craft.Group, plain.Packet(i, 1e9, 7, 7, make([]byte, 16)))
	}},
	{"one symbol in each block", million, func(c *craft.Capture, i int) {
		c.UDP(craft.Source, craft.Group, plain.Packet(i>>15, 1e9, i&0x7fff, 7, make([]byte, 16)))
	}},
	{"sessions", million, func(c *craft.Capture, i int) {
		c.UDP(host(i)+":1", craft.Group, plain.Packet(1, 64, 0, 0, make([]byte, 16)))
	}},
	{"an object that inflates to 8 GB", 1, func(c *craft.Capture, _ int) {
		c.Deliver(craft.Sender{Session: 1, SymbolLength: 1400, MaxBlock: 1000}, 1, bomb(8))
	}},
	{"CIDs that list 10^18 objects", 5000, func(c *craft.Capture, i int) {
		c.Deliver(craft.Sender{Session: 1, SymbolLength: 100, MaxBlock: 9}, i, craft.CID(fmt.Sprint("Fcast-CID-ID: ", i), "1-1000000000000000000"))
	}},
}

// bounds runs each flood under a memory cap, around a sound call that must come through whole.
func bounds() {
	for _, f := range slices.DeleteFunc(floods, func(f flood) bool { return !strings.Contains(f.name, os.Getenv("FLOOD")) }) {
		create("flood.pcap", func(out io.Writer) {
			c := craft.To(out)
			call := c.Call("sound", "192.0.2.1", "192.0.2.2").Invite(craft.Caller, audio, audio)
			c.Stream("192.0.2.1:6000", "192.0.2.2:6000", 7, craft.Numbers(1, 20)...)
			for i := range f.n {
				f.send(c, i)
			}
			c.Stream("192.0.2.1:6000", "192.0.2.2:6000", 7, craft.Numbers(21, 40)...)
			call.Bye(craft.Caller)
		})
		if keep := os.Getenv("KEEP"); keep != "" {
			output("cp", "flood.pcap", keep)
		}
		var took cost
		create("flood.json", func(out io.Writer) { took = once("prlimit --data=805306368 "+report("flood.pcap"), out) })
		text := must(os.ReadFile("flood.json"))
		if !bytes.Contains(text, []byte(`"call_id":"sound","from":"sip:1001@example.com","to":"sip:2002@example.net","state":"completed"`)) || !bytes.Contains(text, []byte(`"packets":40,"received":40,`)) {
			panic(f.name + " pushed out the call")
		}
		note := ""
		if bytes.Contains(text, []byte(`"code":"limit-reached"`)) {
			note = ", limit-reached"
		}
		fmt.Printf("  %s  %d %s%s\n", took, f.n, f.name, note)
	}
	remove("flood.pcap", "flood.json")
}
