package report

import (
	"fmt"
	"strings"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
)

// addressSeparators are where a long address or URI is best broken. A port cut in two would read as another port.
const addressSeparators = ":/@"

func spaces(n int) string { return strings.Repeat(" ", n) }

func padRight(s string, width int) string { return fmt.Sprintf("%-*s", width, s) }

// displayWidth is how many columns of a terminal clean text takes.
func displayWidth(s string) int {
	isBeyondASCII := func(c rune) bool { return c > '~' }
	if strings.ContainsFunc(s, isBeyondASCII) {
		return twwidth.Width(s)
	}
	return len(s)
}

// wrap breaks text into lines of at most the width. It returns at least one line.
func wrap(s string, width int) []string {
	var lines []string
	for displayWidth(s) > width {
		overflow := overflowIndex(s, width)
		if overflow == len(s) {
			break
		}
		end := breakIndex(s, overflow)
		lines = append(lines, s[:end])
		s = strings.TrimLeft(s[end:], " ")
	}
	return append(lines, s)
}

// overflowIndex returns where the first character that does not fit begins, or len(s). A line always takes one character.
func overflowIndex(s string, width int) int {
	used := 0
	for i, c := range s {
		used += displayWidth(string(c))
		if used > width && i > 0 {
			return i
		}
	}
	return len(s)
}

// breakIndex returns where to end a line that overflows: at the last space, or else after a separator
// that leaves the line at least half full, or else at the overflow itself.
func breakIndex(s string, overflow int) int {
	if space := strings.LastIndexByte(s[:overflow+1], ' '); space > 0 {
		return space
	}
	if separator := strings.LastIndexAny(s[:overflow], addressSeparators); separator >= overflow/2 {
		return separator + 1
	}
	return overflow
}
