package report

import (
	"slices"
	"testing"
)

func TestEscapes(t *testing.T) {
	encoded, _ := new(Encoder).Encode("é <b>\u202e\U000e0041&&")
	for got, want := range map[string]string{
		Clean("é\x1b[2J\xff\u202e\n"):    `é\x1b[2J\xff\u202e\x0a`,
		inertCell("=1+1;@x; -2;a-b"):     `'=1+1;'@x;' -2;a-b`,
		inertMarkdown("-a|b <i> [c](d)"): `\-a\|b &lt;i> \[c\](d)`,
		fence("a ``` b", 3):              "``````",
		string(encoded):                  `"é \u003cb>\u202e\udb40\udc41&&"`,
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestWrapKeepsAPortWhole(t *testing.T) {
	if got := wrap("from 198.51.100.20:20000", 18); !slices.Equal(got, []string{"from", "198.51.100.20:", "20000"}) {
		t.Errorf("got %q", got)
	}
}
