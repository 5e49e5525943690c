//go:build linux

package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"time"
)

// live replays the load over a veth pair in a namespace of its own, faster and faster. It needs root.
func live() {
	truth, namespace := load(), fmt.Sprint("seqtap-bench-", os.Getpid())
	inside := func(line string) []string { return strings.Fields("ip netns exec " + namespace + " " + line) }
	output("ip", "netns", "add", namespace)
	defer output("ip", "netns", "del", namespace)
	for _, line := range [...]string{"sysctl -qe net.ipv6.conf.default.disable_ipv6=1", "ip link add name tap up type veth peer name far", "ip link set far up"} {
		output(inside(line)...)
	}
	for _, rate := range [...]string{"--pps=200000", "--pps=250000 --pps-multi=50", "--topspeed"} {
		args := inside("seqtap live -i tap -o live.json")
		cmd := exec.Command(args[0], args[1:]...)
		stderr := bufio.NewReader(must(cmd.StderrPipe()))
		check(cmd.Start())
		must(stderr.ReadString('\n'))
		go func() { _, _ = io.Copy(io.Discard, stderr) }()
		time.Sleep(time.Second) // a new link takes a moment to carry
		sent := output(inside("tcpreplay -q -i far " + rate + " load.pcap")...)
		check(cmd.Process.Signal(os.Interrupt))
		check(cmd.Wait())
		got, dropped := tally("live.json")
		fmt.Printf("  %s sent, %d dropped, totals exact: %t\n", regexp.MustCompile(`[\d.]+ pps`).Find(sent), dropped, got == truth)
		if dropped == 0 && got != truth {
			panic(fmt.Sprintf("got %+v, want %+v", got, truth))
		}
	}
}
