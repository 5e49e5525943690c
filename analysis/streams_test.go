package analysis_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

var be = binary.BigEndian

// swapped is 1 to 40 with 20 one place late and 30 lost.
var swapped = slices.Concat(craft.Numbers(1, 19), []int{21, 20}, craft.Numbers(22, 29), craft.Numbers(31, 40))

var swappedCounts = result.Counts{Packets: 39, Received: 39, Lost: 1, Reordered: 1}

func ntp(at time.Duration) []byte {
	t := craft.Start.Add(at)
	return be.AppendUint32(be.AppendUint32(nil, uint32(t.Unix()+2208988800)), uint32(int64(t.Nanosecond())<<32/1e9))
}

func twamp(n int) []byte {
	return slices.Concat(be.AppendUint32(nil, uint32(n)), ntp(time.Duration(n)*craft.Interval), []byte{0, 1}, make([]byte, 30))
}

func framed(prefix string, packet []byte) string {
	return prefix + string(be.AppendUint16(nil, uint16(len(packet)))) + string(packet)
}

// carriers send the numbers given in each way that a stream can come.
var carriers = map[string]func(c *craft.Capture, numbers []int){
	"rtp":         datagrams(func(n int) []byte { return craft.RTP(7, n) }),
	"iperf3":      datagrams(craft.Iperf3),
	"twamp":       datagrams(twamp),
	"rtp in TURN": datagrams(func(n int) []byte { return []byte(framed("\x40\x01", craft.RTP(7, n))) }),
	"rtp in fragments": func(c *craft.Capture, numbers []int) {
		c.MTU = 300
		datagrams(func(n int) []byte {
			return append(craft.RTP(7, n), bytes.Repeat([]byte("some encoded speech."), 40)...)
		})(c, numbers)
	},
	"rtp under RFC 4571": func(c *craft.Capture, numbers []int) {
		conn := c.Connect(endA, endB)
		for _, n := range numbers {
			conn.Send(craft.Client, framed("", craft.RTP(7, n)))
		}
	},
	"rtp in RTSP": func(c *craft.Capture, numbers []int) {
		conn := c.Connect(endB, hostA+":554").Send(craft.Client, "PLAY rtsp://a/ RTSP/1.0\r\nCSeq: 3\r\n\r\n").Send(craft.Server, "RTSP/1.0 200 OK\r\nCSeq: 3\r\n\r\n")
		for i, n := range numbers {
			if conn.Send(craft.Server, framed("$\x00", craft.RTP(7, n))); i == 10 {
				conn.Send(craft.Server, "RTSP/1.0 200 OK\r\nCSeq: 4\r\n\r\n")
			}
		}
	},
}

func datagrams(packet func(n int) []byte) func(*craft.Capture, []int) {
	return func(c *craft.Capture, numbers []int) {
		for _, n := range numbers {
			c.UDP(endA, endB, packet(n))
			c.Wait(craft.Interval)
		}
	}
}

func TestEveryCarrierGivesTheSameCounts(t *testing.T) {
	for name, send := range carriers {
		c := &craft.Capture{}
		send(c, swapped)
		r := analyse(t, c)
		equal(t, name, 1, len(r.Streams))
		equal(t, name, []any{strings.Fields(name)[0], swappedCounts}, []any{r.Streams[0].Kind, r.Streams[0].Counts()})
	}
}

func TestDecodingFlags(t *testing.T) {
	c := &craft.Capture{}
	datagrams(func(n int) []byte { return binary.LittleEndian.AppendUint16([]byte("abc"), uint16(n-25)) })(c, swapped)
	equal(t, "unaided", 0, len(analyse(t, c).Streams))
	counter := analysis.Decoding{Counters: map[uint16]analysis.Counter{6000: {Offset: 3, Width: 2, LittleEndian: true}}}
	equal(t, "a counter that wraps", swappedCounts, analyseFile(t, c.Pcap(), analysis.Options{Decoding: counter}).Streams[0].Counts())

	c = &craft.Capture{}
	c.Stream(endA, endB, 1, 1, 3, 2)
	for kind, want := range map[string]int{"rtp": 1, "none": 0} {
		r := analyseFile(t, c.Pcap(), analysis.Options{Decoding: analysis.Decoding{DecodeAs: map[uint16]string{6000: kind}}})
		equal(t, "three packets as "+kind, want, len(r.Streams))
	}
}

func TestChoosingPackets(t *testing.T) {
	demo := craft.Demo().Pcap()
	for name, tc := range map[string]struct {
		analysis.Options
		calls, streams int
	}{
		"host":  {analysis.Options{Hosts: []netip.Prefix{netip.MustParsePrefix("192.0.2.10/31")}}, 2, 2},
		"port":  {analysis.Options{Ports: []analysis.PortRange{{First: 5200, Last: 5201}}}, 0, 1},
		"since": {analysis.Options{Since: &analysis.Instant{Offset: 4 * time.Second}}, 0, 1},
		"until": {analysis.Options{Until: &analysis.Instant{Time: craft.Start.Add(time.Second / 2)}}, 2, 0},
		"call":  {analysis.Options{Call: "SOUND"}, 1, 2},
	} {
		r := analyseFile(t, demo, tc.Options)
		equal(t, name, [2]int{tc.calls, tc.streams}, [2]int{len(r.Calls), len(r.Streams)})
	}
}

func TestReflectorPartsThePaths(t *testing.T) {
	// 20 is late on the way out. The answer to 10 is late on the way back, and that to 35 is lost there.
	type answer struct{ own, echo int }
	var answers []answer
	for i, n := range swapped {
		answers = append(answers, answer{i, n})
	}
	answers[9], answers[10] = answers[10], answers[9]
	c := &craft.Capture{}
	for _, a := range slices.DeleteFunc(answers, func(a answer) bool { return a.echo == 35 }) {
		at := time.Duration(a.own) * craft.Interval
		c.UDP(endB, endA, slices.Concat(be.AppendUint32(nil, uint32(a.own)), ntp(at+time.Millisecond), []byte{0, 1, 0, 0}, ntp(at), twamp(a.echo)[:14], []byte{0, 0, 64}))
		c.Wait(craft.Interval)
	}
	p := analyse(t, c).Streams[0].Paths
	equal(t, "reordered and lost, out and back", []int64{1, 1, 1, 1}, []int64{p.Forward.Reordered, *p.Forward.Lost, p.Return.Reordered, *p.Return.Lost})
}

func TestNoInventedStreams(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for name, packet := range map[string]func(n int) []byte{
		"noise": func(int) []byte { return random(rng, 12+rng.IntN(200)) },
		"QUIC": func(int) []byte {
			return append([]byte{0x40 | byte(rng.IntN(64)), 1, 2, 3, 4, 5, 6, 7, 8}, random(rng, 1200)...)
		},
		"WireGuard": func(n int) []byte {
			return append(binary.LittleEndian.AppendUint64([]byte{4, 0, 0, 0, 0, 1, 2, 3}, uint64(n)), random(rng, 96)...)
		},
		"ESP": func(n int) []byte {
			return append(be.AppendUint32([]byte{0x80, 1, 2, 3}, uint32(n)), random(rng, 96)...)
		},
		"ESP with a counter IV": func(n int) []byte {
			return append(be.AppendUint64(be.AppendUint32([]byte{0x3c, 1, 2, 3}, uint32(n)), uint64(n)), random(rng, 96)...)
		},
		"a constant": func(int) []byte { return craft.RTP(1, 1) },
	} {
		c := &craft.Capture{}
		datagrams(packet)(c, craft.Numbers(1, 3000))
		r := analyse(t, c)
		equal(t, name, [2]int{}, [2]int{len(r.Streams), len(r.Deliveries)})
	}
}

func TestJitterAndDelayVariation(t *testing.T) {
	for kind, packet := range map[string]func(int) []byte{"rtp": func(n int) []byte { return craft.RTP(1, n) }, "iperf3": craft.Iperf3} {
		c := &craft.Capture{}
		for n := 1; n <= 20; n++ {
			if c.Now = time.Duration(n) * craft.Interval; n == 20 {
				c.Wait(16 * time.Millisecond)
			}
			c.UDP(endA, endB, packet(n))
		}
		s := analyse(t, c).Streams[0]
		if equal(t, kind, 1.0, *s.Jitter.Max); kind == "iperf3" {
			equal(t, "delay variation", 16.0, *s.DelayVariation.Max)
		}
	}
}

func TestHostDropsAreNotTheNetworks(t *testing.T) {
	c := playScene(active, passive, func(s scene) { s.Stream(endA, hostB+":7000", 1, swapped...) })
	var file bytes.Buffer
	w, _ := capture.NewWriter(&file, "")
	for _, f := range craft.Frames(c.Pcap()) {
		_ = w.Write(&f)
	}
	_ = w.WriteDrops(3, craft.Start.Add(time.Minute).UnixNano())
	r := analyseFile(t, file.Bytes(), analysis.Options{})
	equal(t, "dropped, and lost meanwhile", [2]int64{3, 1}, [2]int64{*r.Capture.Dropped, r.Streams[2].LostDuringDrops})
	equal(t, "codes", []string{"capture-drops", "no-connection-attempt", "packet-loss", "reordering"}, codes(r))
	for _, f := range r.Findings {
		if f.Code != "reordering" && !strings.Contains(f.Message, "capturing host") || f.Code == "packet-loss" && f.Severity != result.Info {
			t.Errorf("%s blames the network: %s", f.Code, f.Message)
		}
	}
}

// endless is one call whose packets come from a single buffer.
type endless struct {
	capture.Source
	frame   []byte
	n, last int
}

func (e *endless) Read(b *capture.Batch) error {
	if err := e.Source.Read(b); err == nil {
		return nil
	}
	for room := true; room && e.n < e.last; e.n++ {
		be.PutUint16(e.frame[44:], uint16(e.n))
		room = b.Append(capture.Frame{Data: e.frame, Number: int64(e.n + 4), Link: capture.LinkEthernet, Time: craft.Start.UnixNano() + 1e9 + int64(e.n)*1000})
	}
	if len(b.Frames) == 0 {
		return io.EOF
	}
	return nil
}

func TestInOrderMediaAllocatesNothing(t *testing.T) {
	signalling, media := &craft.Capture{}, &craft.Capture{}
	signalling.Call("long", hostA, hostB).Invite(craft.Caller, audioA, audioB)
	media.Stream(endA, endB, 1, 0)
	file := signalling.Pcap()
	allocations := func(packets int) float64 {
		return testing.AllocsPerRun(3, func() {
			r, err := analysis.Analyze(&endless{Source: source(t, file), frame: media.Frames[0].Data, last: packets}, analysis.Options{})
			if err != nil || r.Streams[0].Received != int64(packets) || r.Streams[0].CallID == nil {
				t.Fatal(err, r.Streams)
			}
		})
	}
	// The runtime's own few vary from run to run.
	if few, many := allocations(100_000), allocations(600_000); many-few > 25 {
		t.Errorf("half a million more packets made %v more allocations", many-few)
	}
}

func TestJunkDoesNotPushOutWhatIsFollowed(t *testing.T) {
	c := playScene(audioA+"|"+active, "m=audio 6002 RTP/AVP 18|"+passive, func(s scene) {
		conn := s.Connect(client, endB)
		for round := range 6 {
			s.Talk(endA, hostB+":6002", time.Second)
			conn.Send(craft.Client, "page")
			for i := range 200 {
				junk := fmt.Sprintf("10.0.%d.%d", round, i)
				s.UDP(junk+":1000", hostB+":9000", craft.RTP(uint32(i), 1))
				s.Conn(junk+":1000", hostB+":5060").SYN()
				s.Capture.Call(junk, junk, hostB).Request(craft.Caller, "INVITE", audioA)
				s.Now -= 21 * time.Millisecond
			}
		}
		s.Now -= 6 * time.Second
	})
	r := analyseFile(t, c.Pcap(), analysis.Options{Call: "scene", Limits: map[string]int64{"candidates": 20, "connections": 20, "calls": 20}})
	equal(t, "codes", []string{"limit-reached"}, codes(r))
	equal(t, "the call", []any{1, "completed", int64(24)}, []any{len(r.Calls), r.Calls[0].State, r.Calls[0].Media[1].Connections[0].ClientBytes})
	equal(t, "its streams", [2]int64{300, 300}, [2]int64{r.Streams[0].Received, r.Streams[1].Received})
}
