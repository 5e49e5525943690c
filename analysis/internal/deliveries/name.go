package deliveries

import (
	"net/url"
	"regexp"
	"strings"
	"unicode"
)

const (
	// maxNamePart leaves room for suffixes within the 255 bytes that file systems allow. The end is kept, for its extension.
	maxNamePart = 200
	// maxNameDepth bounds the folders that one object can make. The innermost are kept.
	maxNameDepth = 32
	// forbiddenOnWindows are the printable characters, other than separators, that Windows allows in no name.
	forbiddenOnWindows = `<>:"|?*`
)

var (
	// urlScheme needs two letters, so that it matches no drive.
	urlScheme     = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]+:/`)
	windowsDrive  = regexp.MustCompile(`^[A-Za-z]:`)
	windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)
)

// safeName turns a Content-Location into a relative path that is the same on every system. The path may be empty.
// wasUnsafe says that the location could lead a receiver out of its folder.
func safeName(location string) (name string, wasUnsafe bool) {
	if urlScheme.MatchString(location) {
		location = hostAndPath(location)
	} else {
		wasUnsafe = strings.HasPrefix(location, "/") || windowsDrive.MatchString(location)
	}
	if strings.Contains(location, `\`) || strings.ContainsFunc(location, unicode.IsControl) {
		wasUnsafe = true
	}
	var parts []string
	for part := range strings.FieldsFuncSeq(location, isSeparator) {
		if part == ".." {
			wasUnsafe = true
		}
		if safe := safePart(part); safe != "" {
			parts = append(parts, safe)
		}
	}
	return strings.Join(parts[max(0, len(parts)-maxNameDepth):], "/"), wasUnsafe
}

func isSeparator(c rune) bool { return c == '/' || c == '\\' }

// hostAndPath returns a URL without its scheme and fragment, so that its host becomes a folder.
func hostAndPath(location string) string {
	_, rest, _ := strings.Cut(location, ":")
	rest, _, _ = strings.Cut(strings.TrimLeft(rest, "/"), "#")
	if unescaped, err := url.PathUnescape(rest); err == nil {
		return unescaped
	}
	return rest
}

// safePart returns a name for one file or folder, or "" if nothing is left of it.
func safePart(part string) string {
	part = strings.Map(safeRune, part)
	if len(part) > maxNamePart {
		part = strings.ToValidUTF8(part[len(part)-maxNamePart:], "")
	}
	part = strings.TrimRight(part, ". ") // Windows would drop these. It also leaves nothing of "." and "..".
	if windowsDevice.MatchString(part) {
		return "_" + part
	}
	return part
}

func safeRune(c rune) rune {
	if !unicode.IsGraphic(c) || c == unicode.ReplacementChar || strings.ContainsRune(forbiddenOnWindows, c) {
		return '_'
	}
	return c
}
