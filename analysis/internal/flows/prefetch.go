package flows

import (
	"sync/atomic"
	"unsafe"
)

// Prefetch brings the cache line in which a value begins into the processor's cache, and changes nothing.
// The value must be aligned to four bytes, as any with a pointer or a word in it is.
//
// With thousands of flows, a packet finds its state in main memory, and waiting for that costs more than all that is
// done with it. Fetched for several packets in one loop, the waits overlap.
func Prefetch[T any](p *T) {
	// Go has no instruction for this, and would drop a plain load whose value is not used.
	atomic.LoadUint32((*uint32)(unsafe.Pointer(p)))
}
