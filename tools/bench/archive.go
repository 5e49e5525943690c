//go:build linux

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

func cut(name, folder string, packets int64) {
	check(os.MkdirAll(folder, 0o777))
	output("editcap", "-F", "pcap", "-c", strconv.FormatInt(packets, 10), name, filepath.Join(folder, "tap.pcap"))
	output("sync")
}

func archive() {
	const first = "seqtap archive taps --digests digests --format json"
	load()
	cut("load.pcap", "taps", 100_000)
	verify(first, load())
	// A change of flags leaves the digests fresh, but not the remembered results.
	c := race(5, func() { remove("digests", "more") }, first, first, first+" --every 2s", "seqtap digest taps --digests more", "seqtap digest load.pcap")
	ratio("second run over first", c[1].seconds, c[0].seconds)
	ratio("second run with other flags over first", c[2].seconds, c[0].seconds)
	size := float64(must(os.Stat("load.pcap")).Size())
	ratio("digest size, per cent", 100*float64(must(os.Stat("load.pcap.digest")).Size()), size)
	ratio("MB digested in a core's second", size/1e6, c[4].cpu)
	ratio("MB of captures analysed from digests in a second", size/1e6, c[2].seconds)

	output("editcap", "-F", "pcap", "-r", "load.pcap", "few.pcap", fmt.Sprint("1-", load().Packets/10))
	cut("few.pcap", "few", load().Packets/10_000)
	cut("load.pcap", "many", load().Packets/10_000)
	fmt.Printf("  %d and %d files\n", len(must(os.ReadDir("few"))), len(must(os.ReadDir("many"))))
	const limited = "prlimit --nofile=256 seqtap archive --format json "
	verify(limited+"many", load())
	c = race(3, nil, limited+"few", limited+"many")
	ratio("times as long", c[1].seconds, c[0].seconds)
	remove("taps", "digests", "more", "few", "many", "few.pcap")
}
