//go:build linux

package main

import (
	"fmt"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

// growths are pairs of mkload's shapes, in which the large one has about ten times the packets.
var growths = []struct {
	name         string
	small, large traffic.Shape
}{
	{
		name:  "the load",
		small: traffic.LoadShape,
		large: traffic.Shape{Packets: 22_500_000, Calls: 500, Length: 500, Seed: 1},
	},
	{
		name:  "very short calls",
		small: traffic.Shape{Packets: 2_000_000, Calls: 500, Length: traffic.MinLength, Seed: 1},
		large: traffic.Shape{Packets: 20_000_000, Calls: 500, Length: traffic.MinLength, Seed: 1},
	},
	{
		name:  "one call",
		small: traffic.Shape{Packets: 1, Calls: 1, Length: 500_000, Seed: 1},
		large: traffic.Shape{Packets: 1, Calls: 1, Length: 6_250_000, Seed: 1},
	},
}

// scale measures how time and memory grow with the capture.
func (b *bench) scale() {
	for _, growth := range growths {
		fmt.Printf("  %s\n", growth.name)
		small := generate("small.pcap", "mkload "+b.shapeFlags(growth.small))
		large := generate("large.pcap", "mkload "+b.shapeFlags(growth.large))
		verify(reportCommand(large.name), large.totals)
		onSmall := &rival{rounds: fewRounds, line: reportCommand(small.name)}
		onLarge := &rival{rounds: fewRounds, line: reportCommand(large.name)}
		race(onSmall, onLarge)
		packetRatio := float64(large.totals.Packets) / float64(small.totals.Packets)
		printFigure("times the packets", packetRatio)
		printFigure("times the cost of a packet", onLarge.seconds/onSmall.seconds/packetRatio)
		printFigure("times the memory", onLarge.megabytes/onSmall.megabytes)
		remove(small.name, large.name)
	}
}
