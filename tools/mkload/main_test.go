package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/seqtap/seqtap/tools/internal/traffic"
	"github.com/seqtap/seqtap/tools/internal/traffictest"
)

func TestAnalysisFindsTheTotals(t *testing.T) {
	var pcap bytes.Buffer
	totals, err := generate(&pcap, traffic.Shape{Packets: 20_000, Calls: 20, Length: 100, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	want := traffic.Totals{Packets: 22507, Calls: 104, Streams: 208, Lost: 83, Duplicates: 18, Reordered: 182}
	if totals != want {
		t.Errorf("generated %+v, want %+v", totals, want)
	}
	if found := traffictest.Analyze(t, pcap.Bytes()); found != want {
		t.Errorf("found %+v, want %+v", found, want)
	}
	// Measurements of different revisions can be compared only while a seed gives the same bytes.
	const wantSum = "4993140215bd59174def3e539cc597f95119f9e5b756f81698f1628130b2c5c2"
	if sum := fmt.Sprintf("%x", sha256.Sum256(pcap.Bytes())); sum != wantSum {
		t.Errorf("got SHA-256 %s, want %s", sum, wantSum)
	}
}
