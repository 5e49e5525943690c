package main

import (
	"os"
	"runtime/debug"
)

// docs/performance.md gives what these settings gain over Go's own.
const (
	// heapGrowthPercent is Go's GOGC. At its default of 100, a flood would take nearly twice the memory that it needs.
	heapGrowthPercent = 30
	// Go has no setting for the smallest heap, and at that percentage would collect a small one every few megabytes.
	// A ballast counts as live, so the heap has over 30 MB to grow in. It is never touched, and takes no memory.
	ballastBytes = 104 << 20
	// hugePageBytes is about the heap that a busy capture needs.
	hugePageBytes = 48 << 20
)

// tuneCollector has small runs seldom collect, and keeps large ones from doubling. Keep the ballast alive.
// A user who sets GOGC gets Go's own behaviour.
func tuneCollector() (ballast []byte) {
	if os.Getenv("GOGC") != "" {
		return nil
	}
	debug.SetGCPercent(-1)
	defer debug.SetGCPercent(heapGrowthPercent)
	// The first collection frees these addresses, and the heap then grows into them.
	preferHugePages(make([]byte, hugePageBytes))
	return make([]byte, ballastBytes)
}
