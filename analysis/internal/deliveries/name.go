package deliveries

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"unicode"
)

const (
	maxNamePart  = 200
	maxNameDepth = 32
)

var (
	urlScheme = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]+:/`)
	drive     = regexp.MustCompile(`^[A-Za-z]:`)
	device    = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)
)

// fileName returns where in the folder an object goes, and notes a location that would leave it.
func (s *session) fileName(o *object) string {
	var name string
	if location := o.result.Location; location != nil {
		var unsafe bool
		if name, unsafe = safeName(*location); unsafe {
			defer func() { s.note(o, s.unsafe(o, name)) }()
		}
	}
	if name == "" {
		name = fmt.Sprintf("session-%d-toi-%s", s.id, o.toi)
	}
	return name
}

// safeName turns a location into a relative path that is the same on every system. A URL's host becomes a folder.
func safeName(location string) (name string, unsafe bool) {
	if urlScheme.MatchString(location) {
		_, location, _ = strings.Cut(location, ":")
		location, _, _ = strings.Cut(strings.TrimLeft(location, "/"), "#")
		if plain, err := url.PathUnescape(location); err == nil {
			location = plain
		}
	} else {
		unsafe = strings.HasPrefix(location, "/") || drive.MatchString(location)
	}
	unsafe = unsafe || strings.ContainsFunc(location, func(c rune) bool { return c == '\\' || unicode.IsControl(c) })
	var parts []string
	for part := range strings.FieldsFuncSeq(location, func(c rune) bool { return c == '/' || c == '\\' }) {
		unsafe = unsafe || part == ".."
		part = strings.Map(func(c rune) rune {
			if !unicode.IsGraphic(c) || c == unicode.ReplacementChar || strings.ContainsRune(`<>:"|?*`, c) {
				return '_'
			}
			return c
		}, part)
		if len(part) > maxNamePart {
			part = strings.ToValidUTF8(part[len(part)-maxNamePart:], "")
		}
		if part = strings.TrimRight(part, ". "); device.MatchString(part) {
			part = "_" + part
		}
		if part != "" {
			parts = append(parts, part)
		}
	}
	return strings.Join(parts[max(0, len(parts)-maxNameDepth):], "/"), unsafe
}
