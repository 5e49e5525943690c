package flows

import (
	"sync/atomic"
	"unsafe"
)

// CacheLine is the bytes that common processors fetch at once.
const CacheLine = 64

// Prefetch brings the first bytes of a struct into the processor's cache, and changes nothing. p may be nil.
// The struct must be aligned to four bytes, as any with a pointer or a word in it is.
//
// With thousands of flows, a packet finds its state in main memory, and waiting for that costs more than all that is
// done with it. Fetched for several packets in one loop, the waits overlap.
func Prefetch[T any](p *T, bytes uintptr) {
	if p == nil {
		return
	}
	for offset := uintptr(0); offset < min(bytes, unsafe.Sizeof(*p)); offset += CacheLine {
		// Go has no instruction for this, and would drop a plain load whose value is not used.
		atomic.LoadUint32((*uint32)(unsafe.Add(unsafe.Pointer(p), offset)))
	}
}
