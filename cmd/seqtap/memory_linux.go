package main

import "golang.org/x/sys/unix"

// preferHugePages spares most page faults. A kernel that declines is only slower.
func preferHugePages(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
