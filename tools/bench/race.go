//go:build linux

package main

import (
	"cmp"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// More rounds give a steadier median, and take longer. The counts are odd, so that the median is a real run.
const (
	manyRounds = 9
	someRounds = 5
	fewRounds  = 3 // for commands that take many seconds

	// Two revisions differ by little. On a shared host, the ratio from manyRounds varies by a tenth, which would hide it.
	baselineRounds = 61
)

// cost is what one run of a command took.
type cost struct {
	seconds    float64
	cpuSeconds float64
	megabytes  float64 // the peak resident size
}

func (c cost) String() string {
	return fmt.Sprintf("%7.3f s %5.0f MB", c.seconds, c.megabytes)
}

// measure runs a command line, which is split at its spaces. GNU time stands between and reports the memory,
// since a child's peak starts at its parent's.
func measure(line string, stdout io.Writer) cost {
	const kibibyte = 1024
	var stderr strings.Builder
	cmd := exec.Command("time", append([]string{"-f", "%M"}, strings.Fields(line)...)...)
	cmd.Stdout = stdout
	cmd.Stderr = &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		panic(fmt.Sprintf("%s: %v: %.2000s", line, err, &stderr))
	}
	elapsed := time.Since(start)
	words := strings.Fields(stderr.String())
	peakKibibytes := must(strconv.ParseFloat(words[len(words)-1], 64))
	return cost{
		seconds:    elapsed.Seconds(),
		cpuSeconds: (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(),
		megabytes:  peakKibibytes * kibibyte / megabyte,
	}
}

// rival is a command in a race.
type rival struct {
	line   string
	rounds int
	before func() // if set, it prepares each run and is not measured

	runs []cost
	cost // of the run with the median time
}

// race runs the rivals in turn, each for its number of rounds, and then sets and prints their costs.
func race(rivals ...*rival) {
	rounds := 0
	for _, r := range rivals {
		rounds = max(rounds, r.rounds)
	}
	for round := range rounds {
		for _, r := range rivals {
			if round < r.rounds {
				r.runOnce()
			}
		}
	}
	for _, r := range rivals {
		r.cost = median(r.runs)
		fmt.Printf("  %s  %s\n", r.cost, r.line)
	}
}

func (r *rival) runOnce() {
	if r.before != nil {
		r.before()
	}
	r.runs = append(r.runs, measure(r.line, nil))
}

// peakMegabytes returns the most memory that any run took.
func (r *rival) peakMegabytes() float64 {
	peak := 0.0
	for _, c := range r.runs {
		peak = max(peak, c.megabytes)
	}
	return peak
}

func median(runs []cost) cost {
	byTime := slices.SortedFunc(slices.Values(runs), func(a, b cost) int { return cmp.Compare(a.seconds, b.seconds) })
	return byTime[len(byTime)/2]
}

func printFigure(what string, value float64) {
	fmt.Printf("  %7.2f    %s\n", value, what)
}
