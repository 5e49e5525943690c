//go:build linux

package main

import (
	"fmt"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

// speed races seqtap against other tools: on mktap's mixed traffic, which is the headline, and then on mkload's calls alone.
func (b *bench) speed() {
	tap := b.tap(traffic.VLAN.Name)
	raceOtherTools(tap)
	remove(tap.name)
	fmt.Println()
	raceOtherTools(b.load())
}

func raceOtherTools(c capture) {
	fmt.Printf("  %s: %.0f MB, %d packets, %d calls\n", c.name, fileMegabytes(c.name), c.totals.Packets, c.totals.Calls)
	verify(reportCommand(c.name), c.totals)
	ours := &rival{rounds: manyRounds, line: reportCommand(c.name)}
	tshark := &rival{rounds: fewRounds, line: "tshark -r " + c.name + " -n -q -z rtp,streams"}
	tcpdump := &rival{rounds: manyRounds, line: "tcpdump -r " + c.name + " -w /dev/null"}
	bareRead := &rival{rounds: manyRounds, line: "dd if=" + c.name + " of=/dev/null bs=256k"}
	oneCore := &rival{rounds: manyRounds, line: "taskset -c 0 " + reportCommand(c.name)}
	startUp := &rival{rounds: manyRounds, line: "seqtap --version"}
	verify(oneCore.line, c.totals)
	race(ours, tshark, tcpdump, bareRead, oneCore, startUp)
	printFigure("tshark's time over ours", tshark.seconds/ours.seconds)
	printFigure("tshark's memory over ours", tshark.megabytes/ours.megabytes)
	printFigure("our time over tcpdump's", ours.seconds/tcpdump.seconds)
	printFigure("our time over a bare read's", ours.seconds/bareRead.seconds)
	printFigure("our time on one core over that on all", oneCore.seconds/ours.seconds)

	measure("seqtap "+c.name+" -o report.html", nil)
	printFigure("MB of HTML", fileMegabytes("report.html"))
	remove("report.html")
}

// links races each of mktap's links against plain Ethernet. It takes them one by one, so that the page cache holds both files.
func (b *bench) links() {
	plain := b.tap(traffic.Ethernet.Name)
	verify(reportCommand(plain.name), plain.totals)
	for _, link := range traffic.Links {
		if link.Name == traffic.Ethernet.Name {
			continue
		}
		tap := b.tap(link.Name)
		verify(reportCommand(tap.name), tap.totals)
		onEthernet := &rival{rounds: manyRounds, line: reportCommand(plain.name)}
		onLink := &rival{rounds: manyRounds, line: reportCommand(tap.name)}
		race(onEthernet, onLink)
		printFigure(link.Name+" over ethernet", onLink.seconds/onEthernet.seconds)
		remove(tap.name)
	}
	remove(plain.name)
}

// formats measures the other forms of the load: pcapng, and compressed.
func (b *bench) formats() {
	load := b.load()
	copies := []string{"load.pcapng", "load.pcap.gz", "load.pcap.zst"}
	run("editcap", "-F", "pcapng", load.name, "load.pcapng")
	run("gzip", "-k", load.name)
	run("zstd", "-qk", load.name)
	run("sync")
	for _, name := range copies {
		verify(reportCommand(name), load.totals)
	}
	pcap := &rival{rounds: manyRounds, line: reportCommand(load.name)}
	pcapng := &rival{rounds: manyRounds, line: reportCommand("load.pcapng")}
	bareGzip := &rival{rounds: manyRounds, line: "gzip -dc load.pcap.gz"}
	gzip := &rival{rounds: manyRounds, line: reportCommand("load.pcap.gz")}
	bareZstd := &rival{rounds: manyRounds, line: "zstd -dc load.pcap.zst"}
	zstd := &rival{rounds: manyRounds, line: reportCommand("load.pcap.zst")}
	race(pcap, pcapng, bareGzip, gzip, bareZstd, zstd)
	printFigure("pcapng over pcap", pcapng.seconds/pcap.seconds)
	printFigure("gzip over gzip -dc", gzip.seconds/bareGzip.seconds)
	printFigure("zstd over zstd -dc", zstd.seconds/bareZstd.seconds)
	remove(copies...)
}
