//go:build linux

package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
)

// totals is what mkload says of its capture.
type totals struct{ Packets, Calls, Streams, Lost, Duplicates, Reordered int64 }

func mkload(name, flags string) (truth totals) {
	var said bytes.Buffer
	create(name, func(out io.Writer) {
		cmd := exec.Command("mkload", strings.Fields(flags)...)
		cmd.Stdout, cmd.Stderr = out, &said
		check(cmd.Run())
	})
	check(json.Unmarshal(said.Bytes(), &truth))
	return truth
}

var load = sync.OnceValue(func() totals { return mkload("load.pcap", "") })

func report(name string) string { return "seqtap " + name + " --format json" }

// tally reads a JSON report by its lines, of which each record has one.
func tally(name string) (got totals, dropped int64) {
	f := must(os.Open(name))
	lines := bufio.NewScanner(f)
	for lines.Buffer(nil, 1<<28); lines.Scan(); {
		var v struct{ Packets, Lost, Duplicates, Reordered, Dropped int64 }
		line := bytes.TrimSuffix(lines.Bytes(), []byte(","))
		if capture, ok := bytes.CutPrefix(line, []byte(`"capture": `)); ok {
			check(json.Unmarshal(capture, &v))
			got.Packets, dropped = v.Packets, v.Dropped
		} else if bytes.HasPrefix(line, []byte(`{"ref":"call-`)) {
			got.Calls++
		} else if bytes.HasPrefix(line, []byte(`{"ref":"stream-`)) {
			check(json.Unmarshal(line, &v))
			got.Streams, got.Lost, got.Duplicates, got.Reordered = got.Streams+1, got.Lost+v.Lost, got.Duplicates+v.Duplicates, got.Reordered+v.Reordered
		}
	}
	check(lines.Err())
	check(f.Close())
	return got, dropped
}

func verify(line string, truth totals) {
	once(line+" -o report.json", nil)
	if got, _ := tally("report.json"); got != truth {
		panic(fmt.Sprintf("%s: got %+v, want %+v", line, got, truth))
	}
	remove("report.json")
}

func speed() {
	verify(report("load.pcap"), load())
	c := race(9, nil, report("load.pcap"), "tshark -r load.pcap -n -q -z rtp,streams", "tcpdump -r load.pcap -w /dev/null",
		"dd if=load.pcap of=/dev/null bs=256k", "taskset -c 0 "+report("load.pcap"), "seqtap --version")
	ratio("tshark's time over ours", c[1].seconds, c[0].seconds)
	ratio("tshark's memory over ours", c[1].megabytes, c[0].megabytes)
	ratio("our time over tcpdump's", c[0].seconds, c[2].seconds)
	ratio("our time over a bare read's", c[0].seconds, c[3].seconds)
	ratio("gain from the second core", c[4].seconds, c[0].seconds)
	once("seqtap load.pcap -o load.html", nil)
	ratio("MB of HTML", float64(must(os.Stat("load.html")).Size()), 1e6)
}

func formats() {
	load()
	output("editcap", "-F", "pcapng", "load.pcap", "load.pcapng")
	output("gzip", "-k", "load.pcap")
	output("zstd", "-qk", "load.pcap")
	output("sync")
	for _, name := range [...]string{"load.pcapng", "load.pcap.gz", "load.pcap.zst"} {
		verify(report(name), load())
	}
	c := race(7, nil, report("load.pcap"), report("load.pcapng"), "gzip -dc load.pcap.gz", report("load.pcap.gz"), "zstd -dc load.pcap.zst", report("load.pcap.zst"))
	ratio("pcapng over pcap", c[1].seconds, c[0].seconds)
	ratio("gzip over gzip -dc", c[3].seconds, c[2].seconds)
	ratio("zstd over zstd -dc", c[5].seconds, c[4].seconds)
	remove("load.pcapng", "load.pcap.gz", "load.pcap.zst")
}

func scale() {
	for _, shape := range [...][2]string{{"", "-packets 22500000"}, {"-length 40", "-length 40 -packets 20000000"}, {"-calls 1 -packets 1 -length 500000", "-calls 1 -packets 1 -length 6250000"}} {
		fmt.Printf("  mkload %s, and %s\n", shape[0], shape[1])
		small, large := mkload("small.pcap", shape[0]), mkload("large.pcap", shape[1])
		verify(report("large.pcap"), large)
		c := race(3, nil, report("small.pcap"), report("large.pcap"))
		ratio("times the packets", float64(large.Packets), float64(small.Packets))
		ratio("times the cost of a packet", c[1].seconds/float64(large.Packets), c[0].seconds/float64(small.Packets))
		ratio("times the memory", c[1].megabytes, c[0].megabytes)
	}
	remove("small.pcap", "large.pcap")
}
