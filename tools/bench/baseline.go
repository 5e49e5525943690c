//go:build linux

package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

const baselineProgram = "seqtap-baseline"

// baseline races the working tree against an earlier revision, on each of mktap's links and on mkload.
func (b *bench) baseline() {
	b.buildBaseline()
	fmt.Printf("  %s is built from %s\n", baselineProgram, b.baselineRevision)
	for _, link := range traffic.Links {
		tap := b.tap(link.Name)
		raceBaseline(tap)
		remove(tap.name)
	}
	raceBaseline(b.load())
}

// buildBaseline takes the source from git archive, which leaves the repository as it is.
func (b *bench) buildBaseline() {
	source := must(filepath.Abs("baseline"))
	archive := source + ".tar"
	run("git", "-C", b.repository, "archive", "-o", archive, b.baselineRevision)
	check(os.Mkdir(source, 0o777))
	run("tar", "-xf", archive, "-C", source)
	run("go", "build", "-C", source, "-buildvcs=false", "-o", must(filepath.Abs(baselineProgram)), "./cmd/seqtap")
	remove(source, archive)
}

func raceBaseline(c capture) {
	ours := &rival{rounds: baselineRounds, line: reportCommand(c.name)}
	baseline := &rival{rounds: baselineRounds, line: baselineProgram + " " + c.name + " --format json"}
	verify(ours.line, c.totals)
	verify(baseline.line, c.totals)
	race(ours, baseline)
	printFigure("the baseline's time over ours", baseline.seconds/ours.seconds)
	printFigure("our time over the baseline's", ours.seconds/baseline.seconds)
	printFigure("MB at most in any of our runs", ours.peakMegabytes())
	printFigure("MB at most in any of the baseline's", baseline.peakMegabytes())
}
