package sdp

import (
	"slices"
	"strings"
)

const (
	// sessionOrder is the order of the session-level lines (RFC 8866 §5). An r= line ranks with the t= line that it follows.
	sessionOrder = "vosiuepcbtzka"
	// mediaRank is the rank of every line in a media section, where pion/sdp takes any order.
	mediaRank = len(sessionOrder)
)

// standInLines take the place of required lines that are missing or refused. Nothing is read from them.
var standInLines = [...]line{standIn("v=0"), standIn("o=- 0 0 IN IP4 0.0.0.0"), standIn("s=-"), standIn("t=0 0")}

func standIn(text string) line {
	kind := text[0]
	return line{text: text, end: crlf, kind: kind, rank: rankOf(kind, false)}
}

// rankOf returns a line's place in the order. A line that only the session level can have ranks there, wherever it was sent.
func rankOf(kind byte, inMediaSection bool) int {
	switch kind {
	case 'm':
		return mediaRank
	case 'r':
		kind = 't'
	case 'i', 'c', 'b', 'k', 'a':
		if inMediaSection {
			return mediaRank
		}
	}
	return strings.IndexByte(sessionOrder, kind)
}

// repairOrder gives the session level the lines that pion/sdp wants, in its order.
func repairOrder(lines []line) []line {
	if !inOrder(lines) {
		slices.SortStableFunc(lines, func(a, b line) int { return a.rank - b.rank })
	}
	return addMissingLines(dropRepeatedLines(lines))
}

func inOrder(lines []line) bool {
	for i := 1; i < len(lines); i++ {
		if lines[i].rank < lines[i-1].rank {
			return false
		}
	}
	return true
}

// dropRepeatedLines keeps the last of the session-level lines of a kind that may occur only once. The lines are in order.
func dropRepeatedLines(lines []line) []line {
	kept := 0
	for i := range lines {
		repeated := i+1 < len(lines) && lines[i+1].rank == lines[i].rank
		if repeated && !mayRepeat(&lines[i]) {
			continue
		}
		if kept != i {
			lines[kept] = lines[i]
		}
		kept++
	}
	return lines[:kept]
}

func mayRepeat(l *line) bool {
	switch l.kind {
	case 'b', 't', 'r', 'a':
		return true
	}
	return l.rank == mediaRank
}

// addMissingLines adds a required line only if a later line follows its place, since pion/sdp accepts a body that ends early.
// The lines are in order.
func addMissingLines(lines []line) []line {
	at := 0
	for i := range standInLines {
		required := &standInLines[i]
		for at < len(lines) && lines[at].rank < required.rank {
			at++
		}
		if at < len(lines) && lines[at].kind != required.kind {
			lines = slices.Insert(lines, at, *required)
		}
	}
	return lines
}
