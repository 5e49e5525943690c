//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"strings"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

// capture is a generated file, with the totals that its generator states.
type capture struct {
	name   string
	totals traffic.Totals
}

// generate stores what a generator's command line writes.
func generate(name, line string) capture {
	args := strings.Fields(line)
	var stderr bytes.Buffer
	create(name, func(out io.Writer) {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Stdout = out
		cmd.Stderr = &stderr
		if err := cmd.Run(); err != nil {
			panic(fmt.Sprintf("%s: %v: %s", line, err, &stderr))
		}
	})
	c := capture{name: name}
	check(json.Unmarshal(stderr.Bytes(), &c.totals))
	return c
}

// shapeFlags returns a generator's flags for a shape, after -shrink. Calls that are open run to their end,
// so their number shrinks too, or the length of a lone call.
func (b *bench) shapeFlags(shape traffic.Shape) string {
	length := shape.Length
	if shape.Calls == 1 {
		length = max(traffic.MinLength, b.shrunk(length))
	}
	return fmt.Sprintf("-packets %d -calls %d -length %d -seed %d",
		b.shrunk(shape.Packets), b.shrunk(shape.Calls), length, shape.Seed)
}

// tap makes mktap's default traffic on a link. It takes over a gigabyte, so the caller removes it as soon as it can.
func (b *bench) tap(link string) capture {
	return generate("tap-"+link+".pcap", "mktap -link "+link+" "+b.shapeFlags(traffic.TapShape))
}

// load returns mkload's default capture. Most parts use it, so it is made once and kept.
func (b *bench) load() capture {
	if b.sharedLoad == nil {
		load := generate("load.pcap", "mkload "+b.shapeFlags(traffic.LoadShape))
		b.sharedLoad = &load
	}
	return *b.sharedLoad
}
