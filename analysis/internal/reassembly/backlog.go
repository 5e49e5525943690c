package reassembly

import "container/heap"

// backlog is the chunks that wait behind a gap, as a heap with the lowest offset first.
type backlog struct {
	chunks []Chunk
	cost   int
}

func (b *backlog) add(c Chunk) {
	b.chunks = append(b.chunks, c)
	b.cost += c.Cost()
	heap.Fix(b, len(b.chunks)-1)
}

func (b *backlog) first() *Chunk { return &b.chunks[0] }

func (b *backlog) takeFirst() Chunk {
	c := *b.first()
	b.cost -= c.Cost()
	heap.Pop(b)
	return c
}

func (b *backlog) Len() int           { return len(b.chunks) }
func (b *backlog) Less(i, j int) bool { return b.chunks[i].Offset < b.chunks[j].Offset }
func (b *backlog) Swap(i, j int)      { b.chunks[i], b.chunks[j] = b.chunks[j], b.chunks[i] }

// Push is only for heap.Interface: add appends, which spares an allocation.
func (b *backlog) Push(x any) { b.chunks = append(b.chunks, x.(Chunk)) }

// Pop returns nothing, since takeFirst has the chunk already.
func (b *backlog) Pop() any {
	last := len(b.chunks) - 1
	b.chunks[last] = Chunk{}
	b.chunks = b.chunks[:last]
	return nil
}
