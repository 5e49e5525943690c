package archive

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// maxWorkers bounds the open files and the memory on a machine with very many cores.
const maxWorkers = 64

// inParallel calls do for each index below count, on all cores. After the first error it begins no more calls.
func inParallel(ctx context.Context, count int, do func(i int) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var taken atomic.Int64
	work := func() {
		for ctx.Err() == nil {
			i := int(taken.Add(1)) - 1
			if i >= count {
				return
			}
			if err := do(i); err != nil {
				cancel(err)
			}
		}
	}
	var workers sync.WaitGroup
	for range min(count, runtime.GOMAXPROCS(0), maxWorkers) {
		workers.Go(work)
	}
	workers.Wait()
	return context.Cause(ctx)
}
