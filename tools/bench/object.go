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

func object() {
	data := make([]byte, 1e9)
	must(rand.NewChaCha8([32]byte{}).Read(data))
	sum, rng := fmt.Sprintf("%x", sha256.Sum256(data)), rand.New(rand.NewPCG(1, 1))
	create("object.pcap", func(out io.Writer) {
		c, s := craft.To(out), craft.Sender{Session: 1, SymbolLength: 1400, MaxBlock: 200, Parity: 36, Rizzo: true}
		for symbol := range s.Symbols(1, craft.FCAST("Content-Location: big.bin", data)) {
			if c.Wait(100 * time.Microsecond); rng.IntN(100) >= 5 {
				c.UDP(craft.Source, craft.Group, symbol.Packet)
			}
		}
	})
	debug.FreeOSMemory()
	c := race(3, func() { remove("files") }, "seqtap objects object.pcap --extract files", "sha256sum object.pcap")
	if !bytes.HasPrefix(output("sha256sum", "files/big.bin"), []byte(sum)) {
		panic("the object came back with other bytes")
	}
	ratio("our time over sha256sum's", c[0].seconds, c[1].seconds)
	remove("files", "object.pcap")
}
