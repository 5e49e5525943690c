package report

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestSpoolSortsWithAndWithoutItsFile(t *testing.T) {
	for _, dir := range []string{t.TempDir(), filepath.Join(t.TempDir(), "missing")} {
		t.Setenv("TMPDIR", dir)
		t.Setenv("TMP", dir)
		var s spool
		var want, got []string
		rng := rand.New(rand.NewPCG(1, 1))
		for i := range 20_000 {
			k := key{rng.Int64N(3000), string(rune('a' + rng.IntN(3)))}
			want = append(want, fmt.Sprintf("%04d %s %05d %s", k.order, k.point, i, strings.Repeat("x", rng.IntN(400))))
			s.add(k, []byte(want[i]))
		}
		slices.Sort(want)
		err := s.each(func(b []byte) { got = append(got, string(b)) })
		if spilled := len(s.runs) > 1; err != nil || !slices.Equal(want, got) || spilled == strings.HasSuffix(dir, "missing") || s.Close() != nil {
			t.Errorf("in %s: %v, %d runs", dir, err, len(s.runs))
		}
	}
}
