//go:build linux

package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime/debug"
	"time"

	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	objectSize        = 1_000_000_000
	objectLossPercent = 5
	symbolInterval    = 100 * time.Microsecond
)

// object measures the repair and extraction of a large object that lost some of its Reed-Solomon symbols.
func (b *bench) object() {
	data := make([]byte, b.shrunk(objectSize))
	must(rand.NewChaCha8([32]byte{}).Read(data))
	sum := fmt.Sprintf("%x", sha256.Sum256(data))
	create("object.pcap", func(out io.Writer) { writeLossyDelivery(out, data) })
	debug.FreeOSMemory() // The rivals need the memory that the object took.

	ours := &rival{rounds: fewRounds, line: "seqtap objects object.pcap --extract files", before: func() { remove("files") }}
	hashing := &rival{rounds: fewRounds, line: "sha256sum object.pcap"}
	race(ours, hashing)
	if !bytes.HasPrefix(run("sha256sum", "files/big.bin"), []byte(sum)) {
		panic("the object came back with other bytes")
	}
	printFigure("our time over sha256sum's", ours.seconds/hashing.seconds)
	remove("files", "object.pcap")
}

func writeLossyDelivery(out io.Writer, data []byte) {
	random := rand.New(rand.NewPCG(1, 1))
	c := craft.To(out)
	sender := craft.Sender{Session: 1, SymbolLength: 1400, MaxBlock: 200, Parity: 36, Rizzo: true}
	for symbol := range sender.Symbols(1, craft.FCAST("Content-Location: big.bin", data)) {
		c.Wait(symbolInterval)
		if random.IntN(100) >= objectLossPercent {
			c.UDP(craft.Source, craft.Group, symbol.Packet)
		}
	}
}
