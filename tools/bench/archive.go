//go:build linux

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

func (b *bench) archive() {
	b.measureDigests()
	b.measureManyFiles()
}

// split cuts a capture into a folder of files, as a rotating tcpdump leaves them.
func split(name, folder string, packetsPerFile int) {
	check(os.MkdirAll(folder, 0o777))
	run("editcap", "-F", "pcap", "-c", strconv.Itoa(packetsPerFile), name, filepath.Join(folder, "tap.pcap"))
	run("sync")
}

func (b *bench) measureDigests() {
	const (
		packetsPerFile = 100_000
		command        = "seqtap archive taps --digests digests --format json"
	)
	load := b.load()
	split(load.name, "taps", b.shrunk(packetsPerFile))
	verify(command, load.totals)

	first := &rival{rounds: someRounds, line: command, before: func() { remove("digests") }}
	second := &rival{rounds: someRounds, line: command}
	// A change of flags leaves the digests fresh, but not the remembered results.
	otherFlags := &rival{rounds: someRounds, line: command + " --every 2s"}
	digestFolder := &rival{rounds: someRounds, line: "seqtap digest taps --digests more", before: func() { remove("more") }}
	digestFile := &rival{rounds: someRounds, line: "seqtap digest " + load.name}
	race(first, second, otherFlags, digestFolder, digestFile)

	megabytes := fileMegabytes(load.name)
	printFigure("second run over first", second.seconds/first.seconds)
	printFigure("second run with other flags over first", otherFlags.seconds/first.seconds)
	printFigure("digest size, per cent", 100*fileMegabytes(load.name+".digest")/megabytes)
	printFigure("MB digested in a core's second", megabytes/digestFile.cpuSeconds)
	printFigure("MB of captures analysed from digests in a second", megabytes/otherFlags.seconds)
	remove("taps", "digests", "more")
}

// measureManyFiles compares an archive with a tenth of it. Both have more files than may be open at once.
func (b *bench) measureManyFiles() {
	const (
		files   = 10_000
		command = "prlimit --nofile=256 seqtap archive --format json "
	)
	load := b.load()
	packetsPerFile := int(load.totals.Packets) / b.shrunk(files)
	run("editcap", "-F", "pcap", "-r", load.name, "few.pcap", fmt.Sprintf("1-%d", load.totals.Packets/10))
	split("few.pcap", "few", packetsPerFile)
	split(load.name, "many", packetsPerFile)
	fmt.Printf("  %d and %d files\n", len(must(os.ReadDir("few"))), len(must(os.ReadDir("many"))))

	few := &rival{rounds: fewRounds, line: command + "few"}
	many := &rival{rounds: fewRounds, line: command + "many"}
	verify(many.line, load.totals)
	race(few, many)
	printFigure("times as long", many.seconds/few.seconds)
	remove("few", "many", "few.pcap")
}
