//go:build linux

package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/seqtap/seqtap/testdata/craft"
)

// memoryCap is the data segment that seqtap may use on a flood. Beyond it, the run fails.
const memoryCap = 768 << 20

// A report holds both of these if the sound call and its stream came through whole.
const (
	wholeCall   = `"call_id":"sound","from":"sip:1001@example.com","to":"sip:2002@example.net","state":"completed"`
	wholeStream = `"packets":40,"received":40,`
)

// bounds runs each flood under a memory cap, in the middle of a sound call that must come through whole.
func (b *bench) bounds() {
	for _, f := range floods {
		if strings.Contains(f.name, os.Getenv("FLOOD")) {
			f.count = b.shrunk(f.count)
			measureFlood(f)
		}
	}
}

func measureFlood(f flood) {
	create("flood.pcap", func(out io.Writer) { writeFloodInCall(out, f) })
	if keep := os.Getenv("KEEP"); keep != "" {
		run("cp", "flood.pcap", keep)
	}
	var took cost
	line := fmt.Sprintf("prlimit --data=%d %s", memoryCap, reportCommand("flood.pcap"))
	create("flood.json", func(out io.Writer) { took = measure(line, out) })

	report := must(os.ReadFile("flood.json"))
	if !bytes.Contains(report, []byte(wholeCall)) || !bytes.Contains(report, []byte(wholeStream)) {
		panic(f.name + " pushed out the call")
	}
	note := ""
	if bytes.Contains(report, []byte(`"code":"limit-reached"`)) {
		note = ", limit-reached"
	}
	fmt.Printf("  %s  %d %s%s\n", took, f.count, f.name, note)
	remove("flood.pcap", "flood.json")
}

func writeFloodInCall(out io.Writer, f flood) {
	const ssrc = 7
	c := craft.To(out)
	call := c.Call("sound", "192.0.2.1", "192.0.2.2").Invite(craft.Caller, audio, audio)
	c.Stream("192.0.2.1:6000", "192.0.2.2:6000", ssrc, craft.Numbers(1, 20)...)
	for i := range f.count {
		f.send(c, i)
	}
	c.Stream("192.0.2.1:6000", "192.0.2.2:6000", ssrc, craft.Numbers(21, 40)...)
	call.Bye(craft.Caller)
}
