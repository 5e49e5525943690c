package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/seqtap/seqtap/tools/internal/traffic"
	"github.com/seqtap/seqtap/tools/internal/traffictest"
)

// sums pins each link's capture. Measurements of different revisions can be compared only while a seed gives the same bytes.
var sums = map[string]string{
	"ethernet": "12d6df453cf65fae10cda0430838d2ba5e5f053a86b390f027a17a424254cd6d",
	"vlan":     "50be11b80c870b5dbe5504406b977285ffed37b780ec8e6fdb06474e2c009a7e",
	"sll2":     "4a7457fb88a0e43d26017132530aa28bf0fa2b967897685b4434e0af561cfd3f",
	"erspan":   "7620daebc4d8f7b93aea868122c10d91cac3719a24f0984d09049cefd90c2132",
	"vxlan":    "7b7544eb9bf5336172748cc89df083872e629b76f7aa325c63386bb6a2ca04d1",
}

func TestAnalysisFindsTheTotalsOnEachLink(t *testing.T) {
	shape := traffic.Shape{Packets: 10_000, Calls: 8, Length: 400, Seed: 1}
	want := traffic.Totals{Packets: 14436, Calls: 12, Streams: 24, Lost: 20, Duplicates: 9, Reordered: 26}
	for _, link := range traffic.Links {
		t.Run(link.Name, func(t *testing.T) {
			var pcap bytes.Buffer
			totals, err := generate(&pcap, options{Shape: shape, link: link, otherPercent: 40})
			if err != nil {
				t.Fatal(err)
			}
			if totals != want {
				t.Errorf("generated %+v, want %+v", totals, want)
			}
			if found := traffictest.Analyze(t, pcap.Bytes()); found != want {
				t.Errorf("found %+v, want %+v", found, want)
			}
			if sum := fmt.Sprintf("%x", sha256.Sum256(pcap.Bytes())); sum != sums[link.Name] {
				t.Errorf("got SHA-256 %s, want %s", sum, sums[link.Name])
			}
		})
	}
}
