package limits_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/limits"
)

func TestEveryLimitIsDescribed(t *testing.T) {
	names := map[string]bool{}
	for l, entry := range limits.Table {
		if entry.Name == "" || entry.What == "" || entry.Past == "" || entry.Default < 1 || names[entry.Name] {
			t.Errorf("limit %d is incomplete, or has another's name: %+v", l, entry)
		}
		names[entry.Name] = true
	}
}

func TestParse(t *testing.T) {
	want := limits.Defaults()
	want[limits.Calls] = 3
	if got, err := limits.Parse(map[string]int64{"calls": 3}); err != nil || got != want {
		t.Errorf("got %v, %v", got, err)
	}
	for named, changes := range map[string]map[string]int64{"cals=3": {"cals": 3}, "calls=0": {"calls": 0}} {
		if _, err := limits.Parse(changes); err == nil || !strings.Contains(err.Error(), named) {
			t.Errorf("%s: got %v", named, err)
		}
	}
}

func TestAdmitCountsOnlyRefusals(t *testing.T) {
	values := limits.Defaults()
	values[limits.Streams] = 2
	var hits []limits.Limit
	set := limits.NewSet(values, func(l limits.Limit) { hits = append(hits, l) })
	admitted := []bool{set.Admit(limits.Streams, 1), set.Admit(limits.Streams, 2), set.Admit(limits.Calls, 2)}
	if !slices.Equal(admitted, []bool{true, false, true}) || !slices.Equal(hits, []limits.Limit{limits.Streams}) {
		t.Errorf("admitted %v, with the hits %v", admitted, hits)
	}
}
