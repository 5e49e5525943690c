package report

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// hidden reports whether a character acts on a display, or does not show on it:
// control codes, direction overrides, joiners and the like.
func hidden(c rune) bool { return (c < ' ' || c > '~') && !unicode.IsGraphic(c) }

// Clean makes text from packets safe to show on one line. Control codes, direction overrides
// and invalid UTF-8 become visible escapes such as \x1b and \u202e.
func Clean(s string) string {
	if !strings.ContainsFunc(s, func(c rune) bool { return c < ' ' || c > '~' }) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		c, size := utf8.DecodeRuneInString(s)
		switch {
		case size == 1 && (c == utf8.RuneError || hidden(c)):
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case hidden(c):
			fmt.Fprintf(&b, `\u%04x`, c)
		default:
			b.WriteRune(c)
		}
		s = s[size:]
	}
	return b.String()
}

// cleanLines is Clean for text of several lines.
func cleanLines(s string) string {
	lines := strings.Split(strings.TrimRight(s, "\r\n"), "\n")
	for i, line := range lines {
		lines[i] = Clean(strings.TrimSuffix(line, "\r"))
	}
	return strings.Join(lines, "\n")
}

// inertCell keeps a spreadsheet from reading text as a formula. Where the list separator is a semicolon,
// a spreadsheet begins a new cell after one, quotes or not.
func inertCell(s string) string {
	parts := strings.Split(Clean(s), ";")
	for i, part := range parts {
		if text := strings.TrimLeft(part, ` "`); text != "" && strings.ContainsRune("=+-@", rune(text[0])) {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}

var markdownEscapes = strings.NewReplacer(
	`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "|", `\|`, "~", `\~`, "#", `\#`, "$", `\$`,
	"<", "&lt;", "&", "&amp;", "://", `\://`, "www.", `www\.`, " @", ` \@`,
)

// inertMarkdown takes clean text.
func inertMarkdown(s string) string {
	if s = markdownEscapes.Replace(s); s != "" && strings.ContainsRune("=+->@", rune(s[0])) {
		return `\` + s
	}
	return s
}
