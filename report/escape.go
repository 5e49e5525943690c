package report

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

func isOutsidePrintableASCII(c rune) bool { return c < ' ' || c > '~' }

// isInvisible reports whether a character acts on a display, or does not show on it:
// control codes, direction overrides, joiners and the like.
func isInvisible(c rune) bool { return isOutsidePrintableASCII(c) && !unicode.IsGraphic(c) }

// Clean makes text from packets safe to show on one line. Control codes, direction overrides
// and invalid UTF-8 become visible escapes such as \x1b and \u202e.
func Clean(s string) string {
	if !strings.ContainsFunc(s, isOutsidePrintableASCII) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		c, size := utf8.DecodeRuneInString(s)
		isInvalid := c == utf8.RuneError && size == 1
		switch {
		case !isInvalid && !isInvisible(c):
			b.WriteRune(c)
		case size == 1:
			fmt.Fprintf(&b, `\x%02x`, s[0])
		default:
			fmt.Fprintf(&b, `\u%04x`, c)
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

// startsWithAny reports whether the first byte of s is one of the given ASCII characters.
func startsWithAny(s, characters string) bool {
	return s != "" && strings.IndexByte(characters, s[0]) >= 0
}

// formulaStarts are the characters with which a spreadsheet's formula may begin.
const formulaStarts = "=+-@"

// escapeSpreadsheetCell cleans text and keeps a spreadsheet from reading it as a formula. Where the list separator is
// a semicolon, a spreadsheet begins a new cell after one, quoted or not, so each part between semicolons is escaped.
func escapeSpreadsheetCell(s string) string {
	parts := strings.Split(Clean(s), ";")
	for i, part := range parts {
		if startsWithAny(strings.TrimLeft(part, ` "`), formulaStarts) {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}

var markdownEscapes = strings.NewReplacer(
	// Markup, table cells and mathematics.
	`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "|", `\|`, "~", `\~`, "#", `\#`, "$", `\$`,
	// HTML.
	"<", "&lt;", "&", "&amp;",
	// Automatic links and mentions.
	"://", `\://`, "www.", `www\.`, " @", ` \@`,
)

// markdownLineStarts are special only at the start of a line: the underline of a heading, a list, a quotation and a mention.
const markdownLineStarts = "=+->@"

// escapeMarkdown keeps text from being read as markup. The text must have passed through Clean.
func escapeMarkdown(s string) string {
	s = markdownEscapes.Replace(s)
	if startsWithAny(s, markdownLineStarts) {
		return `\` + s
	}
	return s
}

// backtickFence returns at least minLength backticks, and more than the text has in a row, so the text cannot close the fence.
func backtickFence(text string, minLength int) string {
	fence := strings.Repeat("`", minLength)
	for strings.Contains(text, fence) {
		fence += fence
	}
	return fence
}
