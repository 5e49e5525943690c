package traffic_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand"
	"os"
	"slices"
	"testing"

	"github.com/seqtap/seqtap/tools/internal/traffic"
)

// With a fault that is certain, every packet from the 10th to the 12th of 22 meets it.
func TestFaults(t *testing.T) {
	for _, c := range []struct {
		faults traffic.Faults
		middle []uint16
		totals traffic.Totals
	}{
		{traffic.Faults{}, []uint16{10, 11, 12, 13}, traffic.Totals{}},
		{traffic.Faults{Reordered: 1000}, []uint16{11, 10, 13, 12}, traffic.Totals{Reordered: 2}},
		{traffic.Faults{Lost: 1000}, []uint16{13}, traffic.Totals{Lost: 3}},
		{traffic.Faults{Duplicated: 1000}, []uint16{10, 10, 11, 11, 12, 12, 13}, traffic.Totals{Duplicates: 3}},
	} {
		trunk := traffic.NewTrunk(rand.New(rand.NewSource(1)), traffic.MinLength, c.faults)
		call := traffic.Call{Length: 22}
		var got []uint16
		for !call.Ended() {
			call.Age++
			trunk.Send(&call, traffic.Caller, func(p traffic.Packet) { got = append(got, p.Seq) })
		}
		want := slices.Concat([]uint16{1, 2, 3, 4, 5, 6, 7, 8, 9}, c.middle, []uint16{14, 15, 16, 17, 18, 19, 20, 21, 22})
		if !slices.Equal(got, want) {
			t.Errorf("%+v: got %v, want %v", c.faults, got, want)
		}
		if totals := trunk.Totals(0); totals != c.totals {
			t.Errorf("%+v: got %+v, want %+v", c.faults, totals, c.totals)
		}
	}
}

func TestPrint(t *testing.T) {
	var got bytes.Buffer
	totals := traffic.Totals{Packets: 1, Calls: 2, Streams: 3, Lost: 4, Duplicates: 5, Reordered: 6}
	if err := totals.Print(&got); err != nil {
		t.Fatal(err)
	}
	const want = `{"packets":1,"calls":2,"streams":3,"lost":4,"duplicates":5,"reordered":6}` + "\n"
	if got.String() != want {
		t.Errorf("got %q, want %q", &got, want)
	}
}

func TestFlushReportsAFailedWrite(t *testing.T) {
	reader, writer := io.Pipe()
	reader.CloseWithError(os.ErrClosed)
	if err := traffic.NewWriter(writer, traffic.Ethernet).Flush(); !errors.Is(err, os.ErrClosed) {
		t.Errorf("got %v, want %v", err, os.ErrClosed)
	}
}
