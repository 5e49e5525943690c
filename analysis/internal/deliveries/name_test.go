package deliveries

import (
	"strings"
	"testing"
)

func TestSafeName(t *testing.T) {
	for _, tc := range []struct {
		location, name string
		wasUnsafe      bool
	}{
		{"dir/café.txt", "dir/café.txt", false},
		{"./a//b", "a/b", false},
		{"http://example.com/a%20b#part", "example.com/a b", false},
		{"http://example.com:80/a?q=%zz", "example.com_80/a_q=%zz", false},
		{"file:///etc/passwd", "etc/passwd", false},
		{"NUL.txt/com1/console", "_NUL.txt/_com1/console", false},
		{"a\xff. ", "a_", false},
		{strings.Repeat("é", 150) + ".gz", strings.Repeat("é", 98) + ".gz", false},
		{"outer/" + strings.Repeat("d/", 31) + "f", strings.Repeat("d/", 31) + "f", false},
		{"/etc/passwd", "etc/passwd", true},
		{"a/../../b", "a/b", true},
		{"..", "", true},
		{"http://example.com/%2e%2e/a", "example.com/a", true},
		{"C:/a", "C_/a", true},
		{`a\b`, "a/b", true},
		{"a\x1b[2J", "a_[2J", true},
	} {
		if name, wasUnsafe := safeName(tc.location); name != tc.name || wasUnsafe != tc.wasUnsafe {
			t.Errorf("%q: got %q, %t; want %q, %t", tc.location, name, wasUnsafe, tc.name, tc.wasUnsafe)
		}
	}
}
