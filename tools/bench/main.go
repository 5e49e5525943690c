//go:build linux

// Command bench measures what docs/performance.md states. It builds seqtap, makes its captures in a temporary
// folder, and runs rivals in turn, so that each ratio comes from one run. A wrong total is a failure; a slow time is not.
//
//	go run ./tools/bench [-baseline REVISION] [-shrink N] [PART...]
//
// Run it from the root of the repository. The parts are speed, links, baseline, formats, scale, object, bounds, archive
// and live; with none named, all run. For bounds, FLOOD=TEXT in the environment chooses the floods with that text in
// their name, and KEEP=PATH copies the capture of the last one to that absolute path.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
)

type part struct {
	name string
	run  func(*bench)
}

var parts = []part{
	{"speed", (*bench).speed},
	{"links", (*bench).links},
	{"baseline", (*bench).baseline},
	{"formats", (*bench).formats},
	{"scale", (*bench).scale},
	{"object", (*bench).object},
	{"bounds", (*bench).bounds},
	{"archive", (*bench).archive},
	{"live", (*bench).live},
}

// bench is what the parts share. They run in the temporary folder, which is also first in PATH.
type bench struct {
	repository       string
	baselineRevision string
	shrink           int
	sharedLoad       *capture // see load
}

func main() {
	log.SetFlags(0)
	var b bench
	flag.StringVar(&b.baselineRevision, "baseline", "14f6bfc", "the git `revision` that the part baseline races against")
	flag.IntVar(&b.shrink, "shrink", 1, "make the captures `N` times smaller, to try this tool; its figures then mean nothing")
	flag.Parse()
	if b.shrink < 1 {
		log.Fatal("-shrink must be 1 or more")
	}
	chosen, err := chooseParts(flag.Args())
	if err != nil {
		log.Fatal(err)
	}

	b.repository = must(os.Getwd())
	folder := must(os.MkdirTemp("", "seqtap-bench-"))
	defer remove(folder)
	run("go", "build", "-o", folder, "./cmd/seqtap", "./tools/mkload", "./tools/mktap")
	check(os.Chdir(folder))
	check(os.Setenv("PATH", folder+string(filepath.ListSeparator)+os.Getenv("PATH")))
	for _, p := range chosen {
		fmt.Printf("\n%s\n", p.name)
		p.run(&b)
	}
}

// chooseParts returns the named parts in their usual order, or all if none is named.
func chooseParts(names []string) ([]part, error) {
	for _, name := range names {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.name == name }) {
			return nil, fmt.Errorf("there is no part called %q", name)
		}
	}
	var chosen []part
	for _, p := range parts {
		if len(names) == 0 || slices.Contains(names, p.name) {
			chosen = append(chosen, p)
		}
	}
	return chosen, nil
}

// shrunk applies -shrink to a count.
func (b *bench) shrunk(count int) int {
	return max(1, count/b.shrink)
}
