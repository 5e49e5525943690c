package core

import (
	"cmp"
	"maps"
	"slices"
)

// Table is a map that knows its least recently used entry. Pinned entries are never that one,
// so a flood of junk cannot push out what is being followed. The zero value is ready to use.
type Table[K comparable, V any] struct {
	entries        map[K]*Entry[K, V]
	oldest, newest *Entry[K, V]
	loose          int
	added          uint64
}

// Entry is a value in a Table.
type Entry[K comparable, V any] struct {
	Key          K
	Value        V
	older, newer *Entry[K, V]
	order        uint64
	pinned       bool
}

// Get returns the entry for a key, or nil, and marks it as used.
func (t *Table[K, V]) Get(key K) *Entry[K, V] {
	e := t.entries[key]
	if e != nil && !e.pinned && e != t.newest {
		t.unlink(e)
		t.link(e)
	}
	return e
}

// Add makes an entry for a key that has none.
func (t *Table[K, V]) Add(key K) *Entry[K, V] {
	if t.entries == nil {
		t.entries = map[K]*Entry[K, V]{}
	}
	t.added++
	e := &Entry[K, V]{Key: key, order: t.added}
	t.entries[key] = e
	t.link(e)
	return e
}

// Remove deletes an entry.
func (t *Table[K, V]) Remove(e *Entry[K, V]) {
	t.Pin(e, true)
	delete(t.entries, e.Key)
}

// Pin protects an entry from being the oldest, or gives it up again.
func (t *Table[K, V]) Pin(e *Entry[K, V], pinned bool) {
	switch {
	case pinned == e.pinned:
	case pinned:
		t.unlink(e)
	default:
		t.link(e)
	}
	e.pinned = pinned
}

// Pinned reports whether the entry is pinned.
func (e *Entry[K, V]) Pinned() bool { return e.pinned }

// Oldest returns the least recently used entry that is not pinned, or nil.
func (t *Table[K, V]) Oldest() *Entry[K, V] { return t.oldest }

// Len returns the number of entries.
func (t *Table[K, V]) Len() int { return len(t.entries) }

// Loose returns the number of entries that are not pinned.
func (t *Table[K, V]) Loose() int { return t.loose }

// All returns the entries in the order in which they were added.
func (t *Table[K, V]) All() []*Entry[K, V] {
	return slices.SortedFunc(maps.Values(t.entries), func(a, b *Entry[K, V]) int { return cmp.Compare(a.order, b.order) })
}

func (t *Table[K, V]) link(e *Entry[K, V]) {
	if e.older = t.newest; t.newest != nil {
		t.newest.newer = e
	} else {
		t.oldest = e
	}
	t.newest = e
	t.loose++
}

func (t *Table[K, V]) unlink(e *Entry[K, V]) {
	if e.older != nil {
		e.older.newer = e.newer
	} else {
		t.oldest = e.newer
	}
	if e.newer != nil {
		e.newer.older = e.older
	} else {
		t.newest = e.older
	}
	e.older, e.newer = nil, nil
	t.loose--
}
