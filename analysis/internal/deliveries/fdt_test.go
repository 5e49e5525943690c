package deliveries_test

import (
	"testing"

	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	extFDT, fluteVersion2 = 192, 0x20
	extCENC, cencGzip     = 193, 3

	fileA = `<File TOI="1" Content-Location="a" Content-Length="1000"/>`
)

func fdt(entries string) []byte {
	const start = `<FDT-Instance FEC-OTI-Encoding-Symbol-Length="100" FEC-OTI-Maximum-Source-Block-Length="10">`
	return []byte(start + entries + `</FDT-Instance>`)
}

func fdtPacket(instance byte, document []byte) []byte {
	return withExtension(packets(onePacket, 0, document)[0], extFDT, fluteVersion2, 0, instance)
}

func TestFLUTE(t *testing.T) {
	play(t, []scene{{
		name: "the OTI comes from an FDT that follows the data",
		send: func(c *craft.Capture) {
			send(c, withoutFTI(packets(noCode, 1, text))...)
			send(c, fdtPacket(1, fdt(fileA)))
		},
		files: files{"a": string(text)},
	}, {
		name: "a compressed FDT",
		send: func(c *craft.Capture) {
			send(c, withExtension(fdtPacket(1, gzipped(fdt(fileA))), extCENC, cencGzip, 0, 0))
			c.Deliver(noCode, 1, text)
		},
		files: files{"a": string(text)},
	}, {
		name: "a missing file, and an empty one that needs no packet",
		send: func(c *craft.Capture) { send(c, fdtPacket(1, fdt(fileA+`<File TOI="2" Content-Length="0"/>`))) },
		findings: on(session1, "object-missing",
			"The FDT of ALC session 1 from 203.0.113.50 lists 2 objects, but no packet of TOI 1"+leftOut, 1),
	}, {
		name: "an invalid FDT",
		send: func(c *craft.Capture) { send(c, fdtPacket(7, []byte("<html/>"))) },
		findings: on(session1+" TOI 0", "checksum-mismatch",
			"FDT instance 7 from 203.0.113.50 arrived whole, but is no valid FDT (it has no FDT-Instance element)"+discard, 1),
	}, {
		name: "an invalid FDT does not matter if another describes every file",
		send: func(c *craft.Capture) {
			send(c, fdtPacket(7, []byte("<html/>")), fdtPacket(8, fdt(fileA)))
			c.Deliver(noCode, 1, text)
		},
		files: files{"a": string(text)},
	}})
}
