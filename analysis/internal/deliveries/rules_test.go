package deliveries_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	session1 = "ALC session 1"
	toi1     = session1 + " TOI 1"
	aFrom    = `TOI 1 ("a") from 203.0.113.50 `
	discard  = ". A receiver must discard it."
	wereLost = ". They were lost, or sent outside the time of the capture."
)

func TestObjectIncomplete(t *testing.T) {
	play(t, []scene{{
		name:  "no loss",
		send:  func(c *craft.Capture) { c.Deliver(noCode, 1, namedA) },
		files: files{"a": string(text)},
	}, {
		name:     "a lost symbol",
		send:     func(c *craft.Capture) { c.Deliver(noCode, 1, namedA, 3) },
		findings: on(toi1, "object-incomplete", aFrom+"cannot be rebuilt: it lacks 1 of 11 symbols (1 in block 0)"+wereLost, 1, 10),
		files:    files{"a.incomplete": withHole(300, 400)},
	}, {
		name:   "a transfer length beyond the limit",
		send:   func(c *craft.Capture) { send(c, noCode.Packet(1, 1e9, 2, 0, text[:100])) },
		limits: limitChanges{limits.ObjectSize: 1e9 - 1},
		hits:   hits{limits.ObjectSize: 1},
	}, {
		name: "no OTI",
		send: func(c *craft.Capture) { send(c, withoutFTI(packets(noCode, 1, namedA))...) },
		findings: on(toi1, "object-incomplete", "TOI 1 from 203.0.113.50 cannot be rebuilt: "+
			"no EXT_FTI or FDT gave its length and FEC parameters. Capture for a whole round.", 1, 11),
	}, {
		name: "the OTI only in the last packet",
		send: func(c *craft.Capture) {
			all := packets(noCode, 1, namedA)
			withoutFTI(all[:10])
			send(c, all...)
		},
		files: files{"a": string(text)},
	}, {
		name: "a short symbol that is not the last",
		send: func(c *craft.Capture) {
			all := packets(noCode, 1, namedA)
			all[5] = all[5][:alcSymbolsAt+50]
			send(c, all...)
		},
		findings: on(toi1, "object-incomplete", aFrom+"cannot be rebuilt: it lacks 1 of 11 symbols (1 in block 0)"+wereLost, 1, 11),
		files:    files{"a.incomplete": withHole(500, 600)},
	}, {
		name:     "no room for symbols",
		limits:   limitChanges{limits.Symbols: 10}, // one block and its six symbols
		send:     func(c *craft.Capture) { c.Deliver(noCode, 1, namedA) },
		findings: on(toi1, "object-incomplete", aFrom+"cannot be rebuilt: it lacks 5 of 11 symbols (5 in block 1)"+wereLost, 1, 11),
		files:    files{"a.incomplete": withHole(600, 1032)},
		hits:     hits{limits.Symbols: 5},
	}})
}

func TestBlocksOfWhichNothingCameAreNamedAsRuns(t *testing.T) {
	c := &craft.Capture{}
	send(c, noCode.Packet(1, 9800, 2, 0, text[:100])) // 8 blocks of 10 symbols, and 2 of 9
	equal(t, "findings", on(toi1, "object-incomplete", "TOI 1 from 203.0.113.50 cannot be rebuilt: it lacks 97 of 98 symbols "+
		"(10 in each of blocks 0-1, 9 in block 2, 10 in each of blocks 3-7, 9 in each of blocks 8-9)"+wereLost, 1),
		findingsIn(analyse(t, c, nil).Findings))
}

func TestTheCapturesOwnFaultsAreNamed(t *testing.T) {
	c := &craft.Capture{}
	c.Deliver(noCode, 1, namedA)
	records := trackertest.Records(c)
	records[3].Payload = records[3].Payload[:60]
	f := newFixture(t, nil)
	f.coverage.AddDrop(capture.Drop{Packets: 1, From: records[0].Time, To: records[0].Time + timers.Second})
	f.add(records)
	f.finish()
	equal(t, "findings", on(toi1, "object-incomplete", aFrom+"cannot be rebuilt: it lacks 1 of 11 symbols (1 in block 0). "+
		"The snap length cut 1 packet; capture again with -s 0. "+
		"The capturing host was dropping packets at the time, so the fault may be the capture's.", 1, 11), findingsIn(f.Findings))
}

func TestCorruption(t *testing.T) {
	damaged := bytes.Clone(namedA)
	damaged[namedAHeaderSize] = 'x'
	play(t, []scene{{
		name:     "a damaged byte",
		send:     func(c *craft.Capture) { c.Deliver(noCode, 1, damaged) },
		findings: on(toi1, "checksum-mismatch", aFrom+"arrived whole, but fails its FCAST checksum"+discard, 11),
		files:    files{"a.corrupt": "x" + string(text[1:])},
	}, {
		name: "a later round mends it",
		send: func(c *craft.Capture) {
			c.Deliver(noCode, 1, damaged)
			c.Deliver(noCode, 1, namedA)
		},
		files: files{"a": string(text)},
	}, {
		name: "two repeats that agree outvote the first copy",
		send: func(c *craft.Capture) {
			for _, copied := range []string{"wrong", "right", "right"} {
				c.Deliver(onePacket, 1, []byte(copied))
			}
		},
		files: files{"session-1-toi-1": "right"},
	}, {
		name: "a wrong digest",
		send: func(c *craft.Capture) {
			c.Deliver(onePacket, 1, craft.FCAST("Content-Location: a|"+contentMD5(nil), text))
		},
		findings: on(toi1, "digest-mismatch", aFrom+"arrived whole, but does not match its Content-MD5"+discard, 1),
		files:    files{"a.corrupt": string(text)},
	}, {
		name: "an encoding that is not what it says",
		send: func(c *craft.Capture) {
			c.Deliver(onePacket, 1, craft.FCAST("Content-Location: a|Content-Encoding: gzip", text))
		},
		findings: on(toi1, "checksum-mismatch", aFrom+"arrived whole, but cannot be inflated (gzip: invalid header)"+discard, 1),
		files:    files{"a.corrupt": string(text)},
	}, {
		name: "a bare object among FCAST's",
		send: func(c *craft.Capture) {
			c.Deliver(onePacket, 1, []byte("no header at all"))
			c.Deliver(onePacket, 2, namedA)
		},
		findings: on(toi1, "checksum-mismatch",
			"TOI 1 from 203.0.113.50 arrived whole, but does not begin with an FCAST header"+discard, 1),
		files: files{"a": string(text), "session-1-toi-1.corrupt": "no header at all"},
	}, {
		name:  "a bare object that only begins like FCAST",
		send:  func(c *craft.Capture) { c.Deliver(onePacket, 1, []byte("\x02\x00\x00\x00\x00\x00\x00\x08data")) },
		files: files{"session-1-toi-1": "\x02\x00\x00\x00\x00\x00\x00\x08data"},
	}})
}

func TestMetadata(t *testing.T) {
	play(t, []scene{{
		name: "a name that climbs",
		send: func(c *craft.Capture) { c.Deliver(onePacket, 1, craft.FCAST("Content-Location: ../../etc/a", text)) },
		findings: on(toi1, "unsafe-location",
			`The name of TOI 1 ("../../etc/a") from 203.0.113.50 could leave a receiver's folder. seqtap extracts it as "etc/a".`, 1),
		files: files{"etc/a": string(text)},
	}, {
		name: "a wrong length",
		send: func(c *craft.Capture) {
			c.Deliver(onePacket, 1, craft.FCAST("Content-Location: a|Content-Length: 7", text))
		},
		findings: on(toi1, "info-mismatch", aFrom+"has 1000 bytes, but its Content-Length says 7.", 1),
		files:    files{"a": string(text)},
	}, {
		name:   "content that inflates beyond the limit",
		limits: limitChanges{limits.ObjectSize: 999},
		send:   func(c *craft.Capture) { c.Deliver(onePacket, 1, craft.FCAST("Content-Encoding: gzip", gzipped(text))) },
		hits:   hits{limits.ObjectSize: 1},
	}, {
		name:   "metadata beyond the limit",
		limits: limitChanges{limits.Metadata: 2000},
		send: func(c *craft.Capture) {
			c.Deliver(noCode, 1, craft.FCAST("Content-Location: "+strings.Repeat("a", 3000), text))
		},
		hits: hits{limits.Metadata: 1},
	}})
}

func TestCredentialsAreNotReported(t *testing.T) {
	c := &craft.Capture{}
	c.Deliver(onePacket, 1, craft.FCAST("Content-Type: a/b|Proxy-Authorization: Basic c2VjcmV0", text))
	got := analyse(t, c, nil).Deliveries[0].Objects[0].Metadata
	equal(t, "metadata", map[string]string{"Content-Type": "a/b", "Proxy-Authorization": "***"}, got)
}

func TestSchemesWithoutADecoder(t *testing.T) {
	unsupported := func(scheme string) []finding {
		return on(session1, "fec-unsupported", "ALC session 1 from 203.0.113.50 uses "+scheme+
			", which seqtap cannot decode. Only objects whose source symbols all came are rebuilt.", 1)
	}
	sendAs := func(c *craft.Capture, codepoint byte, oti []byte, all [][]byte) {
		for _, p := range all {
			p[alcCodepointAt] = codepoint
			copy(p[alcExtensionsAt+8:], oti) // after the transfer length
			send(c, p)
		}
	}
	play(t, []scene{{
		name: "LDPC",
		send: func(c *craft.Capture) {
			sendAs(c, 3, []byte{0, 100, 0, 0, 0, 0xa0, 0, 0}, packets(noCode, 1, craft.FCAST("Content-Location: a", text[:500])))
		},
		findings: unsupported("LDPC-Staircase (3)"),
		files:    files{"a": string(text[:500])},
	}, {
		name: "Raptor, with sub-symbols of 2 bytes and 1",
		send: func(c *craft.Capture) {
			sender := craft.Sender{Session: 1, SymbolLength: 3, MaxBlock: 2}
			sendAs(c, 1, []byte{0, 0, 0, 3, 0, 1, 2, 1}, packets(sender, 1, []byte("abecdf")))
		},
		findings: unsupported("Raptor (1)"),
		files:    files{"session-1-toi-1": "abcdef"},
	}})
}
