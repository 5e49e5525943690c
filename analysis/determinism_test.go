package analysis_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/report"
	"github.com/seqtap/seqtap/testdata/craft"
)

// recut gives a source's frames in batches of random sizes, empty ones too. Drops keep their place among the frames.
type recut struct {
	capture.Source
	random  *rand.Rand
	largest int
	read    capture.Batch
	rest    []capture.Frame
}

func (s *recut) Read(b *capture.Batch) error {
	b.Reset()
	if len(s.rest) == 0 {
		if err := s.Source.Read(&s.read); err != nil {
			return err
		}
		b.Drops = append(b.Drops, s.read.Drops...)
		s.rest = s.read.Frames
	}
	size := min(len(s.rest), s.random.IntN(s.largest+1))
	for _, f := range s.rest[:size] {
		b.Append(f)
	}
	s.rest = s.rest[size:]
	return nil
}

// arrivals renders results and also notes the order in which they came, which a sorted report would hide.
type arrivals struct {
	*report.Writer
	order bytes.Buffer
}

func (a *arrivals) Finding(f *result.Finding) {
	fmt.Fprintln(&a.order, f.Code, f.About)
	a.Writer.Finding(f)
}

func (a *arrivals) Stream(s *result.Stream) {
	fmt.Fprintln(&a.order, s.Ref)
	a.Writer.Stream(s)
}

func (a *arrivals) Call(c *result.Call) {
	fmt.Fprintln(&a.order, c.Ref)
	a.Writer.Call(c)
}

func renderJSON(t *testing.T, src capture.Source, workers int) string {
	t.Helper()
	w, err := report.NewWriter(report.Options{Format: report.JSON})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = w.Close() }()
	sink := &arrivals{Writer: w}
	o := analysis.Options{Workers: workers, Packets: true, Ladders: true, Plots: true, Idle: 6 * time.Second}
	summary, err := analysis.Run(src, o, sink)
	if err != nil {
		t.Fatal(err)
	}
	if err := w.Render(&sink.order, report.Summary{Capture: summary}); err != nil {
		t.Fatal(err)
	}
	return sink.order.String()
}

// churn is streams whose calls come and go on the same addresses, with pauses, loss, late packets, restarts
// and changes of codec, so that flows end and begin at every place in a batch.
func churn(seed uint64) *craft.Capture {
	random, c := rand.New(rand.NewPCG(seed, 3)), &craft.Capture{}
	var call *craft.Call
	var numbers [4]int
	ends := [...]string{endA, endB}
	for step := range 3000 {
		i := random.IntN(len(numbers))
		numbers[i]++
		number, payloadType := numbers[i], byte(18)
		switch event := random.IntN(300); {
		case event == 0:
			call = c.Call(fmt.Sprint("call-", step), hostA, hostB)
			call.Invite(craft.Caller, "m=audio 4000 RTP/AVP 18", "m=audio 6000 RTP/AVP 18")
		case event == 1 && call != nil:
			call.Bye(craft.Caller)
		case event == 2:
			c.Wait(time.Duration(random.IntN(12)) * time.Second)
		case event == 3:
			numbers[i] += 20000
		case event < 7:
			numbers[i]++
		case event < 10:
			number -= random.IntN(5)
		case event < 12:
			payloadType = [...]byte{0, 13, 101}[random.IntN(3)]
		case event < 16:
			c.Connect(hostA+":50000", hostB+":443").Send(craft.Client, "\x17\x03\x03 unreadable").Close(craft.Client)
		}
		rtp := craft.RTP(uint32(i), 65000+number)
		rtp[1] = payloadType
		c.UDP(ends[i%2], ends[1-i%2], rtp)
		c.Wait(time.Duration(random.IntN(10)) * time.Millisecond)
	}
	return c
}

func TestWorkersAndBatchSizesChangeNothing(t *testing.T) {
	files := map[string][]byte{}
	for _, name := range craft.Samples() {
		files[filepath.Base(name)] = craft.Read(name)
	}
	for name, send := range carriers {
		c := &craft.Capture{}
		send(c, swapped)
		files[name] = c.Pcap()
	}
	for name := range transports {
		files[name] = callOver(name).Pcap()
	}
	for seed := range uint64(8) {
		files[fmt.Sprint("churn ", seed)] = churn(seed).Pcap()
	}
	for name, file := range files {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			want := renderJSON(t, source(t, file), 1)
			for _, workers := range []int{1, 2, 8} {
				equal(t, fmt.Sprint(workers, " workers"), want, renderJSON(t, source(t, file), workers))
				for _, largest := range []int{1, 9, 300} {
					src := &recut{Source: source(t, file), random: rand.New(rand.NewPCG(uint64(workers), 1)), largest: largest}
					equal(t, fmt.Sprint(workers, " workers, batches of up to ", largest), want, renderJSON(t, src, workers))
				}
			}
		})
	}
}

func TestAFilterThatChoosesAllChangesNothing(t *testing.T) {
	file := churn(1).Pcap()
	all := analysis.Options{
		Since: &analysis.Instant{}, Until: &analysis.Instant{Offset: time.Hour}, Ports: []analysis.PortRange{{First: 1, Last: 65535}},
	}
	want := analyseFile(t, file, analysis.Options{})
	equal(t, "the capture has faults", true, slices.Contains(codes(want), "reordering") && len(want.Calls) > 3)
	equal(t, "filtered", want, analyseFile(t, file, all))
}
