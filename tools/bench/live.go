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

// replayRates are flags of tcpreplay, from slow to fast.
var replayRates = []string{"--pps=200000", "--pps=250000 --pps-multi=50", "--topspeed"}

// sentRate finds the rate that tcpreplay says it reached.
var sentRate = regexp.MustCompile(`[\d.]+ pps`)

// linkUpTime is a wait for a new link, which takes a moment to carry packets.
const linkUpTime = time.Second

// namespace is the name of a network namespace.
type namespace string

// command returns the arguments that run a command line inside the namespace.
func (n namespace) command(line string) []string {
	return append([]string{"ip", "netns", "exec", string(n)}, strings.Fields(line)...)
}

// live replays the load over a veth pair in a namespace of its own, faster and faster. It needs root.
func (b *bench) live() {
	load := b.load()
	n := namespace(fmt.Sprint("seqtap-bench-", os.Getpid()))
	run("ip", "netns", "add", string(n))
	defer run("ip", "netns", "del", string(n))
	// With IPv6, the kernel would add packets of its own to the totals.
	run(n.command("sysctl -qe net.ipv6.conf.default.disable_ipv6=1")...)
	run(n.command("ip link add name tap up type veth peer name far")...)
	run(n.command("ip link set far up")...)
	for _, rate := range replayRates {
		n.replay(load, rate)
	}
}

func (n namespace) replay(load capture, rate string) {
	seqtap := startCapturing(n.command("seqtap live -i tap -o live.json"))
	defer func() { _ = seqtap.Process.Kill() }() // If the replay fails, seqtap would listen for ever.
	time.Sleep(linkUpTime)
	summary := run(n.command("tcpreplay -q -i far " + rate + " " + load.name)...)
	check(seqtap.Process.Signal(os.Interrupt))
	check(seqtap.Wait())

	totals, dropped := tallyFile("live.json")
	exact := totals == load.totals
	fmt.Printf("  %s sent, %d dropped, totals exact: %t\n", sentRate.Find(summary), dropped, exact)
	if dropped == 0 && !exact {
		panic(fmt.Sprintf("got %+v, want %+v", totals, load.totals))
	}
}

// startCapturing returns when seqtap has written its first line to stderr, which says that it is listening.
func startCapturing(args []string) *exec.Cmd {
	cmd := exec.Command(args[0], args[1:]...)
	stderr := bufio.NewReader(must(cmd.StderrPipe()))
	check(cmd.Start())
	must(stderr.ReadString('\n'))
	go func() { _, _ = io.Copy(io.Discard, stderr) }()
	return cmd
}
