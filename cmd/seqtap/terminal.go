package main

import (
	"cmp"
	"os"

	"golang.org/x/term"

	"github.com/seqtap/seqtap/report"
)

// defaultTerminalHeight is that of a VT100. It serves for a terminal that does not tell its size.
const defaultTerminalHeight = 24

// isTerminal reports whether a file is a terminal that takes control sequences.
func isTerminal(f *os.File) bool {
	return term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

// fitTerminal sets the width and colour if the file is a terminal, and then returns its height. Otherwise it returns 0.
func fitTerminal(options *report.Options, f *os.File) (height int) {
	if !isTerminal(f) {
		return 0
	}
	width, height, _ := term.GetSize(int(f.Fd())) // A failure gives zeros, which stand for the defaults.
	options.Width = width
	options.Colour = os.Getenv("NO_COLOR") == ""
	return cmp.Or(height, defaultTerminalHeight)
}
