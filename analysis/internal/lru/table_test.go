package lru_test

import (
	"slices"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/lru"
)

func tableOf(keys ...string) *lru.Table[string, int] {
	table := &lru.Table[string, int]{}
	for _, key := range keys {
		table.Add(key)
	}
	return table
}

// evictAll removes the oldest entry until only pinned ones are left.
func evictAll(table *lru.Table[string, int]) (keys []string) {
	for e := table.Oldest(); e != nil; e = table.Oldest() {
		keys = append(keys, e.Key)
		table.Remove(e)
	}
	return keys
}

func TestUseMakesAnEntryTheNewest(t *testing.T) {
	table := tableOf("a", "b", "c")
	table.Get("a").Value = 7
	if table.Get("unknown") != nil || table.Get("a").Value != 7 {
		t.Error("Get gave the wrong entry")
	}
	if got := evictAll(table); !slices.Equal(got, []string{"b", "c", "a"}) || table.Len() != 0 || table.Get("a") != nil {
		t.Errorf("evicted %q, and %d are left", got, table.Len())
	}
}

func TestPinnedEntriesAreNeverTheOldest(t *testing.T) {
	table := tableOf("pinned", "unpinned again", "c")
	table.Pin(table.Get("pinned"), true)
	table.Pin(table.Get("pinned"), true)
	table.Pin(table.Get("unpinned again"), true)
	table.Pin(table.Get("unpinned again"), false)
	if got := [3]int{table.Len(), table.LenPinned(), table.LenUnpinned()}; got != [3]int{3, 1, 2} {
		t.Errorf("counted %v", got)
	}
	if got := evictAll(table); !slices.Equal(got, []string{"c", "unpinned again"}) || !table.Get("pinned").Pinned() {
		t.Errorf("evicted %q", got)
	}
	table.Remove(table.Get("pinned"))
	if table.Len() != 0 {
		t.Errorf("%d are left", table.Len())
	}
}

func TestAllKeepsTheOrderOfAdding(t *testing.T) {
	table := tableOf("a", "b", "c", "d")
	table.Pin(table.Get("c"), true)
	table.Get("a")
	table.Remove(table.Get("b"))
	var keys []string
	for _, e := range table.All() {
		keys = append(keys, e.Key)
	}
	if !slices.Equal(keys, []string{"a", "c", "d"}) {
		t.Errorf("got %q", keys)
	}
}
