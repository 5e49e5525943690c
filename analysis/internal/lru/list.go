// Package lru knows which of a tracker's entries was used least recently, so that a full table can make room.
// A pinned entry is never that one: a flood of junk cannot push out what is being followed.
package lru

import (
	"cmp"
	"slices"
)

// List orders values by their last use. The zero value is ready to use.
type List[V any] struct {
	unpinned, pinned chain[V]
	added            uint64
}

// Node is a value in a List.
type Node[V any] struct {
	older, newer *Node[V]
	order        uint64
	pinned       bool
	Value        V
}

// Pinned reports whether the node is pinned.
func (n *Node[V]) Pinned() bool { return n.pinned }

// Add puts a new node in the list, as the newest. The node is embedded in its owner, which Value points back to.
func (l *List[V]) Add(n *Node[V]) {
	l.added++
	n.order = l.added
	l.unpinned.append(n)
}

// Touch marks a node as just used.
func (l *List[V]) Touch(n *Node[V]) {
	if !n.pinned && n != l.unpinned.newest {
		l.unpinned.remove(n)
		l.unpinned.append(n)
	}
}

// Remove takes a node out. Its value stays readable.
func (l *List[V]) Remove(n *Node[V]) { l.chainOf(n).remove(n) }

// Pin keeps a node from being the oldest, or gives that up again.
func (l *List[V]) Pin(n *Node[V], pinned bool) {
	if n.pinned == pinned {
		return
	}
	l.chainOf(n).remove(n)
	n.pinned = pinned
	l.chainOf(n).append(n)
}

// Oldest returns the least recently used node that is not pinned, or nil.
func (l *List[V]) Oldest() *Node[V] { return l.unpinned.oldest }

// Len returns the number of nodes.
func (l *List[V]) Len() int { return l.pinned.length + l.unpinned.length }

// LenPinned returns the number of nodes that are pinned.
func (l *List[V]) LenPinned() int { return l.pinned.length }

// LenUnpinned returns the number of nodes that are not.
func (l *List[V]) LenUnpinned() int { return l.unpinned.length }

// All returns the nodes in the order in which they were added.
func (l *List[V]) All() []*Node[V] {
	all := make([]*Node[V], 0, l.Len())
	for _, c := range [...]*chain[V]{&l.pinned, &l.unpinned} {
		for n := c.oldest; n != nil; n = n.newer {
			all = append(all, n)
		}
	}
	slices.SortFunc(all, func(a, b *Node[V]) int { return cmp.Compare(a.order, b.order) })
	return all
}

func (l *List[V]) chainOf(n *Node[V]) *chain[V] {
	if n.pinned {
		return &l.pinned
	}
	return &l.unpinned
}

// chain is a doubly linked list. container/list would cost each node a second allocation.
type chain[V any] struct {
	oldest, newest *Node[V]
	length         int
}

func (c *chain[V]) append(n *Node[V]) {
	n.older = c.newest
	if c.newest != nil {
		c.newest.newer = n
	} else {
		c.oldest = n
	}
	c.newest = n
	c.length++
}

func (c *chain[V]) remove(n *Node[V]) {
	if n.older != nil {
		n.older.newer = n.newer
	} else {
		c.oldest = n.newer
	}
	if n.newer != nil {
		n.newer.older = n.older
	} else {
		c.newest = n.older
	}
	n.older, n.newer = nil, nil
	c.length--
}
