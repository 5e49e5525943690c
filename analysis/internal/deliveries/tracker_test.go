package deliveries_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/deliveries"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

// The flags B and A of the LCT header.
const flagCloseObject, flagCloseSession = 1, 2

func live(c *deliveries.Config) { c.Live = true }

func recordsTo(destination string, payloads ...[]byte) []*packet.Record {
	c := &craft.Capture{}
	for _, p := range payloads {
		c.UDP(craft.Source, destination, p)
	}
	return trackertest.Records(c)
}

func TestWhatProvesASession(t *testing.T) {
	const unicast = "203.0.113.9:4001"
	noFTI := withoutFTI(packets(noCode, 1, namedA))
	equal(t, "packets taken with EXT_FTI", 11, newFixture(t, nil).add(recordsTo(unicast, packets(noCode, 1, namedA)...)))
	equal(t, "without, to a group", 2, newFixture(t, nil).add(recordsTo(craft.Group, noFTI...)))
	equal(t, "without, to one host", 0, newFixture(t, nil).add(recordsTo(unicast, noFTI...)))

	first := &recordsTo(unicast, noFTI[0])[0].Packet
	equal(t, "on a port named as ALC", true, newFixture(t, nil).tracker.Datagram(first, packet.KindALC))
	equal(t, "on a port named as NORM", false, newFixture(t, nil).tracker.Datagram(first, packet.KindNORM))
}

func TestASessionSpansItsChannels(t *testing.T) {
	all := packets(noCode, 1, namedA)
	c := &craft.Capture{}
	send(c, all[:5]...)
	for _, p := range all[5:] {
		c.UDP(craft.Source, "233.252.0.2:4002", p)
	}
	f := analyse(t, c, nil)
	d := f.Deliveries[0]
	equal(t, "objects", []string{"1 complete"}, f.states())
	equal(t, "groups", []string{craft.Group, "233.252.0.2:4002"}, d.Groups)
	equal(t, "protocols", []any{"alc", "fcast", []string{"No-Code (0)"}}, []any{d.Transport, d.Application, d.FEC})
}

func TestAnotherLengthUnderOneTOIIsAnotherObject(t *testing.T) {
	c := &craft.Capture{}
	c.Deliver(noCode, 1, namedA)
	c.Deliver(noCode, 1, craft.FCAST("Content-Location: b", text[:10]))
	equal(t, "files", files{"a": string(text), "b": string(text[:10])}, analyse(t, c, nil).files)
}

func TestCloseFlags(t *testing.T) {
	all := withoutFTI(packets(noCode, 1, namedA))
	headerOnly := bytes.Clone(all[0][:alcExtensionsAt])
	headerOnly[alcFlagsAt] |= flagCloseSession | flagCloseObject
	c := &craft.Capture{}
	c.Deliver(noCode, 1, namedA)
	send(c, headerOnly)
	d := analyse(t, c, nil).Deliveries[0]
	equal(t, "session and object closed", []bool{true, true}, []bool{d.Closed, d.Objects[0].Closed})

	send(c, all[0])
	d = analyse(t, c, nil).Deliveries[0]
	equal(t, "after more data", []bool{false, true}, []bool{d.Closed, d.Objects[0].Closed})
}

func TestLimitsOnSessionsAndObjects(t *testing.T) {
	c := &craft.Capture{}
	c.Deliver(onePacket, 1, namedA)
	c.Deliver(craft.Sender{Session: 2, SymbolLength: 1400, MaxBlock: 1}, 7, namedA)
	c.Deliver(onePacket, 2, namedA)
	f := analyse(t, c, limitChanges{limits.Sessions: 1, limits.Objects: 1})
	equal(t, "objects", []string{"1 complete"}, f.states())
	equal(t, "hits", hits{limits.Sessions: 1, limits.Objects: 1}, f.Hits)
}

func TestWhenAnObjectIsDecoded(t *testing.T) {
	needsRepair := packets(craft.Sender{Session: 1, SymbolLength: 100, MaxBlock: 20, Parity: 1, Rizzo: true}, 1, namedA)[1:]
	for name, tc := range map[string]struct {
		payloads [][]byte
		isLive   bool
		delay    int64
	}{
		"whole":    {packets(noCode, 1, namedA), false, 10 * timers.Second},
		"repaired": {needsRepair, false, 10 * timers.Minute},
		"live":     {needsRepair, true, timers.Second},
	} {
		var final []string
		f := newFixture(t, nil, func(c *deliveries.Config) {
			c.Live = tc.isLive
			c.OnObject = func(_ *result.Delivery, o *result.Object) { final = append(final, o.Ref+" "+o.State) }
		})
		f.add(recordsTo(craft.Group, tc.payloads...))
		f.wait(tc.delay - 1)
		equal(t, name+", just before", 0, len(final))
		f.wait(1)
		equal(t, name, []string{"delivery-1-1 complete"}, final)
	}
}

func TestWhenASessionEnds(t *testing.T) {
	for name, tc := range map[string]struct {
		isLive, closes bool
		idle           int64
	}{
		"from a file":     {false, true, timers.Hour},
		"live":            {true, false, timers.Hour},
		"live and closed": {true, true, 2 * timers.Second},
	} {
		p := packets(onePacket, 1, namedA)[0]
		if tc.closes {
			p[alcFlagsAt] |= flagCloseSession
		}
		f := newFixture(t, nil, func(c *deliveries.Config) { c.Live = tc.isLive })
		f.add(recordsTo(craft.Group, p))
		f.wait(tc.idle - timers.Second)
		open, total := f.tracker.Open(5)
		equal(t, name+": open and ended, a second before", []int{1, 1, 0}, []int{len(open), total, len(f.Deliveries)})
		f.wait(timers.Second)
		open, total = f.tracker.Open(5)
		equal(t, name+": open and ended", []int{0, 0, 1}, []int{len(open), total, len(f.Deliveries)})
	}
}

func TestCorruptionIsAlertedEarlyAndOnce(t *testing.T) {
	damaged := bytes.Clone(namedA)
	damaged[500]++
	want := on(toi1, "checksum-mismatch", aFrom+"arrived whole, but fails its FCAST checksum"+discard, 1)
	f := newFixture(t, nil, live)
	f.add(recordsTo(craft.Group, packets(onePacket, 1, damaged)...))
	f.wait(timers.Second)
	equal(t, "alerts before the end", want, findingsIn(f.Alerts))
	equal(t, "findings before the end", 0, len(f.Findings))
	f.finish()
	equal(t, "alerts", want, findingsIn(f.Alerts))
	equal(t, "findings", want, findingsIn(f.Findings))
}

func TestAFailedWriteIsAnError(t *testing.T) {
	f := newFixture(t, nil)
	f.writeErr = errors.New("no space left")
	f.add(recordsTo(craft.Group, packets(noCode, 1, namedA)...))
	f.finish()
	if err := f.tracker.Err(); !errors.Is(err, f.writeErr) {
		t.Errorf("got %v", err)
	}
	equal(t, "files", files{}, f.files)
}
