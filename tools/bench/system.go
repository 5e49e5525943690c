//go:build linux

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
)

// check panics on an error. No part can go on after one, and a panic still runs the deferred removals.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

// run runs a command that is not measured, and returns its output.
func run(args ...string) []byte {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stderr = os.Stderr
	return must(cmd.Output())
}

// create writes a file through to the disk, so that the kernel does not write it back during a measurement.
func create(name string, write func(io.Writer)) {
	const bufferSize = 1 << 20
	f := must(os.Create(name))
	out := bufio.NewWriterSize(f, bufferSize)
	write(out)
	check(out.Flush())
	check(f.Sync())
	check(f.Close())
}

func remove(names ...string) {
	for _, name := range names {
		check(os.RemoveAll(name))
	}
}

const megabyte = 1e6

func fileMegabytes(name string) float64 {
	return float64(must(os.Stat(name)).Size()) / megabyte
}
