//go:build linux

// Command bench measures what docs/performance.md states. It builds seqtap, makes its captures in a temporary
// folder, and runs rivals in turn, so that each ratio comes from one run. A wrong total is a failure; a slow time is not.
//
//	go run ./tools/bench [speed] [formats] [scale] [object] [bounds] [archive] [live]
package main

import (
	"bufio"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

type part struct {
	name string
	run  func()
}

var (
	parts = []part{{"speed", speed}, {"formats", formats}, {"scale", scale}, {"object", object}, {"bounds", bounds}, {"archive", archive}, {"live", live}}
	dir   string
)

func main() {
	log.SetFlags(0)
	for _, name := range os.Args[1:] {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.name == name }) {
			log.Fatalf("there is no part called %q", name)
		}
	}
	dir = must(os.MkdirTemp("", "seqtap-bench-"))
	defer func() { check(os.RemoveAll(dir)) }()
	output("go", "build", "-o", dir, "./cmd/seqtap", "./tools/mkload")
	check(os.Chdir(dir))
	check(os.Setenv("PATH", dir+string(filepath.ListSeparator)+os.Getenv("PATH")))
	for _, p := range parts {
		if len(os.Args) == 1 || slices.Contains(os.Args[1:], p.name) {
			fmt.Printf("\n%s\n", p.name)
			p.run()
		}
	}
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func output(args ...string) []byte {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stderr = os.Stderr
	return must(cmd.Output())
}

func create(name string, write func(io.Writer)) {
	f := must(os.Create(name))
	out := bufio.NewWriterSize(f, 1<<20)
	write(out)
	check(out.Flush())
	check(f.Sync()) // or writing it back would run beside the measurement
	check(f.Close())
}

// cost is what one command took.
type cost struct {
	seconds, cpu, megabytes float64
}

func (c cost) String() string { return fmt.Sprintf("%7.3f s %5.0f MB", c.seconds, c.megabytes) }

// once runs a command line without quotes. GNU time stands between, since a child's peak memory starts at its parent's.
func once(line string, stdout io.Writer) cost {
	var complaint strings.Builder
	cmd := exec.Command("time", append([]string{"-f", "%M"}, strings.Fields(line)...)...)
	cmd.Stdout, cmd.Stderr = stdout, &complaint
	start := time.Now()
	if err := cmd.Run(); err != nil {
		panic(fmt.Sprintf("%s: %v: %.2000s", line, err, &complaint))
	}
	c, words := cost{seconds: time.Since(start).Seconds()}, strings.Fields(complaint.String())
	usage := cmd.ProcessState.SysUsage().(*syscall.Rusage)
	must(fmt.Sscan(words[len(words)-1], &c.megabytes))
	c.megabytes, c.cpu = c.megabytes*1024/1e6, float64(usage.Utime.Nano()+usage.Stime.Nano())/1e9
	return c
}

// race runs the commands in turn for some rounds, and prints and returns the median of each.
func race(rounds int, before func(), lines ...string) []cost {
	all, medians := make([][]cost, len(lines)), make([]cost, len(lines))
	for range rounds {
		if before != nil {
			before()
		}
		for i, line := range lines {
			all[i] = append(all[i], once(line, nil))
		}
	}
	for i, costs := range all {
		slices.SortFunc(costs, func(a, b cost) int { return int((a.seconds - b.seconds) * 1e9) })
		medians[i] = costs[rounds/2]
		fmt.Printf("  %s  %s\n", medians[i], lines[i])
	}
	return medians
}

func ratio(what string, a, b float64) { fmt.Printf("  %7.2f    %s\n", a/b, what) }

func remove(names ...string) {
	for _, name := range names {
		check(os.RemoveAll(name))
	}
}
