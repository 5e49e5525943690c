package lru

// Table is a map whose entries are in a [List]. The zero value is ready to use.
type Table[K comparable, V any] struct {
	entries map[K]*Entry[K, V]
	list    List[*Entry[K, V]]
}

// Entry is a value in a Table.
type Entry[K comparable, V any] struct {
	Key   K
	Value V
	node  Node[*Entry[K, V]]
}

// Pinned reports whether the entry is pinned.
func (e *Entry[K, V]) Pinned() bool { return e.node.Pinned() }

// Get returns the entry for a key, or nil, and marks it as just used.
func (t *Table[K, V]) Get(key K) *Entry[K, V] {
	e := t.entries[key]
	if e != nil {
		t.list.Touch(&e.node)
	}
	return e
}

// Add makes an entry for a key that has none.
func (t *Table[K, V]) Add(key K) *Entry[K, V] {
	if t.entries == nil {
		t.entries = map[K]*Entry[K, V]{}
	}
	e := &Entry[K, V]{Key: key}
	e.node.Value = e
	t.entries[key] = e
	t.list.Add(&e.node)
	return e
}

// Remove deletes an entry. Its key and value stay readable.
func (t *Table[K, V]) Remove(e *Entry[K, V]) {
	t.list.Remove(&e.node)
	delete(t.entries, e.Key)
}

// Pin keeps an entry from being the oldest, or gives that up again.
func (t *Table[K, V]) Pin(e *Entry[K, V], pinned bool) { t.list.Pin(&e.node, pinned) }

// Oldest returns the least recently used entry that is not pinned, or nil.
func (t *Table[K, V]) Oldest() *Entry[K, V] {
	if n := t.list.Oldest(); n != nil {
		return n.Value
	}
	return nil
}

// Len returns the number of entries.
func (t *Table[K, V]) Len() int { return t.list.Len() }

// LenPinned returns the number of entries that are pinned.
func (t *Table[K, V]) LenPinned() int { return t.list.LenPinned() }

// LenUnpinned returns the number of entries that are not.
func (t *Table[K, V]) LenUnpinned() int { return t.list.LenUnpinned() }

// All returns the entries in the order in which they were added.
func (t *Table[K, V]) All() []*Entry[K, V] {
	all := make([]*Entry[K, V], 0, t.Len())
	for _, n := range t.list.All() {
		all = append(all, n.Value)
	}
	return all
}

// Peek returns the entry for a key, or nil, and leaves its place as it is.
func (t *Table[K, V]) Peek(key K) *Entry[K, V] { return t.entries[key] }
