package main

import (
	"os"
	"runtime"
	"testing"
)

// BenchmarkReport is for profiles: SEQTAP_CAPTURE=load.pcap go test -run '^$' -bench Report -cpuprofile cpu.prof
func BenchmarkReport(b *testing.B) {
	name := os.Getenv("SEQTAP_CAPTURE")
	if name == "" {
		b.Skip("SEQTAP_CAPTURE names no capture")
	}
	defer runtime.KeepAlive(tuneCollector())
	b.ReportAllocs()
	for b.Loop() {
		root := newRoot()
		root.SetArgs([]string{name, "--format", "json", "-o", os.DevNull})
		if err := root.Execute(); err != nil {
			b.Fatal(err)
		}
	}
}
