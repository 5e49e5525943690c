// Command mkdemo writes the demo capture: go run ./tools/mkdemo >testdata/demo.pcap
package main

import (
	"log"
	"os"

	"github.com/seqtap/seqtap/testdata/craft"
)

func main() {
	if _, err := os.Stdout.Write(craft.Demo().Pcap()); err != nil {
		log.Fatal(err)
	}
}
