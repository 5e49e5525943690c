package main

import (
	"os"
	"runtime/debug"
)

const (
	growth = 30 // percent
	// The ballast counts as live, so the heap has over 20 MB to grow in. It is never touched, and takes no memory.
	ballastBytes = 72 << 20
	// firstHeapBytes is about what a busy capture needs.
	firstHeapBytes = 48 << 20
)

// tuneCollector has small runs seldom collect, and keeps large ones from doubling. Keep the ballast alive.
func tuneCollector() (ballast []byte) {
	if os.Getenv("GOGC") != "" {
		return nil
	}
	debug.SetGCPercent(-1)
	defer debug.SetGCPercent(growth)
	// The first collection frees these addresses, and the heap then grows into them.
	preferHugePages(make([]byte, firstHeapBytes))
	return make([]byte, ballastBytes)
}
