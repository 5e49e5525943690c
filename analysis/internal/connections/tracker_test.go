package connections_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/flows"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/internal/trackertest"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	client    = "192.0.2.1:999"
	server    = "192.0.2.2:7000"
	sipServer = "192.0.2.2:5060"
	bye       = "BYE sip:b SIP/2.0\r\nCall-ID: 1\r\n\r\n"
	ok        = "SIP/2.0 200 OK\r\nCall-ID: 1\r\n\r\n"
	tlsRecord = "\x17\x03\x03\x00\x05hello"
)

// scene is a tracker, its flow table and its handler.
type scene struct {
	*trackertest.Recorder
	tracker    *connections.Tracker
	table      *flows.Table
	media, rtp bool // the answer to Claim
	conns      []*connections.Conn
	events     []string
}

func newScene(changes map[limits.Limit]int64) *scene {
	s := &scene{Recorder: trackertest.NewRecorder(), table: flows.NewTable()}
	s.tracker = connections.New(connections.Config{Limits: s.Limits(changes), Sink: s, Flows: s.table, Idle: 5 * timers.Minute}, s)
	return s
}

func (s *scene) add(r *packet.Record) {
	timers.Run(r.Time, s.tracker.Timers())
	if entry := s.table.Find(r); entry != nil {
		entry.Handler.Add(r)
	} else {
		s.tracker.Add(r)
	}
}

func (s *scene) play(c *craft.Capture) *scene {
	for _, r := range trackertest.Records(c) {
		s.add(r)
	}
	return s
}

func (s *scene) RegistryVersion() uint64 { return 1 }

func (s *scene) Claim(_ int64, c *connections.Conn) (media, rtp bool) {
	s.conns = append(s.conns, c)
	return s.media, s.rtp
}

func (s *scene) note(format string, values ...any) {
	s.events = append(s.events, fmt.Sprintf(format, values...))
}

func (s *scene) Changed(_ int64, c *connections.Conn) {
	s.note("open %v, head %q in %d", c.Open(), c.Sides[connections.Client].Head(), c.Last.Frame)
}

func (*scene) Retransmitted(*dissect.Packet)   {}
func (*scene) SignallingReset(*dissect.Packet) {}

func (s *scene) SIP(_ int64, p *dissect.Packet, firstFrame int64) {
	s.note("%.3s from %d in %d-%d", p.Payload, p.SrcPort, firstFrame, p.Frame)
}

func (s *scene) Uses(*connections.Conn) bool { return false }

func (s *scene) Framed(_ int64, p *dissect.Packet, _ *connections.Conn, channel int) {
	s.note("RTP of %d on %d in %d", p.Length, channel, p.Frame)
}

func (s *scene) TLS(c *connections.Conn) { s.note("TLS in %d", c.Last.Frame) }

// facts is a Conn in frame numbers.
type facts struct {
	Client                       string
	SYNs                         int
	Established, Refused, Closed int64
	ClosedBy                     int
	Reset, Gone                  bool
	Bytes                        [2]int64
}

func (s *scene) facts() (all []facts) {
	for _, c := range s.conns {
		all = append(all, facts{
			Client: c.Flow.From().String(), SYNs: c.SYNs, Established: c.Established.Frame, Refused: c.Refused.Frame,
			Closed: c.Closed.Frame, ClosedBy: c.ClosedBy, Reset: c.Reset, Gone: c.Gone,
			Bytes: [2]int64{c.Sides[connections.Client].Bytes(), c.Sides[connections.Server].Bytes()},
		})
	}
	return all
}

func TestFacts(t *testing.T) {
	for name, tc := range map[string]struct {
		play func(*craft.Conn)
		want []facts
	}{
		"opened and closed": {
			func(n *craft.Conn) { n.SYN().Accept().Send(craft.Client, "abc").Close(craft.Server) },
			[]facts{{Client: client, SYNs: 1, Established: 2, Closed: 5, ClosedBy: connections.Server, Bytes: [2]int64{3, 0}}},
		},
		"refused": {
			func(n *craft.Conn) { n.SYN().SYN().Reset(craft.Server) },
			[]facts{{Client: client, SYNs: 2, Refused: 3}},
		},
		"a handshake that comes after the server's data": {
			func(n *craft.Conn) { n.Send(craft.Server, "hi").SYN().Reset(craft.Client) },
			[]facts{{Client: client, SYNs: 1, Established: 1, Closed: 3, Reset: true, Bytes: [2]int64{0, 2}}},
		},
		"a keep-alive probe, a repeat and a hole": {
			func(n *craft.Conn) {
				n.SYN().Accept()
				for _, offset := range []uint32{1<<32 - 1, 0, 0, 9} {
					n.SendAt(craft.Client, n.Next[craft.Client]+offset, "x")
				}
			},
			[]facts{{Client: client, SYNs: 1, Established: 2, Bytes: [2]int64{10, 0}}},
		},
		"the ports used again": {
			func(n *craft.Conn) {
				n.SYN().Accept()
				n.Next[craft.Client] += 1000
				n.SYN()
			},
			[]facts{{Client: client, SYNs: 1, Established: 2, Gone: true}, {Client: client, SYNs: 1}},
		},
	} {
		c := &craft.Capture{}
		tc.play(c.Conn(client, server))
		trackertest.Equal(t, name, tc.want, newScene(nil).play(c).facts())
	}
}

func TestMessages(t *testing.T) {
	for name, tc := range map[string]struct {
		play func(*craft.Capture, *craft.Conn)
		want []string
	}{
		"swapped first segments without a handshake": {
			func(_ *craft.Capture, n *craft.Conn) {
				n.SendAt(craft.Client, 105, bye[5:])
				n.SendAt(craft.Client, 100, bye[:5])
			},
			[]string{"BYE from 999 in 1-2"},
		},
		"a gap that the reply acknowledges": {
			func(_ *craft.Capture, n *craft.Conn) {
				n.SYN().Accept().Next[craft.Client] += 50
				n.Send(craft.Client, bye).Send(craft.Server, ok)
			},
			[]string{"BYE from 999 in 4-4", "SIP from 5060 in 5-5"},
		},
		"a gap that is waited for in vain": {
			func(c *craft.Capture, n *craft.Conn) {
				n.SYN().Accept().SendAt(craft.Client, n.Next[craft.Client]+50, bye)
				n.Send(craft.Server, ok)
				c.Wait(10 * time.Second)
				n.Send(craft.Server, ok)
			},
			[]string{"SIP from 5060 in 5-5", "BYE from 999 in 4-4", "SIP from 5060 in 6-6"},
		},
		"TLS both ways, and then SIP after all": {
			func(_ *craft.Capture, n *craft.Conn) {
				n.Send(craft.Client, tlsRecord).Send(craft.Server, tlsRecord).Send(craft.Client, bye)
			},
			[]string{"TLS in 1", "BYE from 999 in 3-3"},
		},
	} {
		c := &craft.Capture{}
		tc.play(c, c.Conn(client, sipServer))
		trackertest.Equal(t, name, tc.want, newScene(nil).play(c).events)
	}
}

func TestClaimedConnections(t *testing.T) {
	c := &craft.Capture{}
	n := c.Connect(client, server)
	n.SendAt(craft.Client, n.Next[craft.Client]+2, string(craft.RTP(7, 1)[:12]))
	n.Send(craft.Client, "\x00\x0c").Reset(craft.Server)
	opened := `open true, head "" in 3`
	head := fmt.Sprintf("head %q", "\x00\x0c"+string(craft.RTP(7, 1)[:12]))

	s := newScene(nil)
	s.media = true
	trackertest.Equal(t, "not RTP", []string{opened, "open true, " + head + " in 5", "open false, " + head + " in 6"}, s.play(c).events)

	s = newScene(nil)
	s.media, s.rtp = true, true
	want := []string{opened, "open true, " + head + " in 5", "RTP of 12 on -1 in 5", "open false, " + head + " in 6"}
	trackertest.Equal(t, "RTP", want, s.play(c).events)
}

func TestSilenceEndsAConnectionByItsState(t *testing.T) {
	for name, tc := range map[string]struct {
		media bool
		play  func(*craft.Conn)
		idle  int64
	}{
		"open signalling": {false, func(n *craft.Conn) { n.Send(craft.Client, bye) }, 5 * timers.Minute},
		"closed":          {false, func(n *craft.Conn) { n.Send(craft.Client, bye).Close(craft.Client) }, 10 * timers.Second},
		"unanswered":      {true, func(n *craft.Conn) { n.SYN() }, 2 * timers.Minute},
		"open media":      {true, func(n *craft.Conn) { n.SYN().Accept() }, timers.Hour},
	} {
		c := &craft.Capture{}
		tc.play(c.Conn(client, server))
		s := newScene(nil)
		s.media = tc.media
		conn := s.play(c).conns[0]
		timers.Run(conn.Last.Time+tc.idle-1, s.tracker.Timers())
		trackertest.Equal(t, name+", just before", []any{false, 2}, []any{conn.Gone, s.table.Len()})
		timers.Run(conn.Last.Time+tc.idle, s.tracker.Timers())
		trackertest.Equal(t, name, []any{true, 0}, []any{conn.Gone, s.table.Len()})
	}
}

func TestLimitsPushOutOnlyUnknownConnections(t *testing.T) {
	for limit, value := range map[limits.Limit]int64{limits.Connections: 1, limits.TCPMemory: 3000} {
		c := &craft.Capture{}
		c.Connect(client, sipServer).Send(craft.Client, bye)
		c.Connect("192.0.2.3:1", server).Send(craft.Client, strings.Repeat("x", 1000))
		c.Connect("192.0.2.4:1", server).Send(craft.Client, strings.Repeat("x", 1000))
		s := newScene(map[limits.Limit]int64{limit: value}).play(c)
		trackertest.Equal(t, "gone", []bool{false, true, false}, []bool{s.conns[0].Gone, s.conns[1].Gone, s.conns[2].Gone})
		trackertest.Equal(t, "hits", map[limits.Limit]int{limit: 1}, s.Hits)
	}
}

func TestTooManyBytesBehindAGapAreReadAtOnce(t *testing.T) {
	c := &craft.Capture{}
	n := c.Connect(client, sipServer)
	n.Next[craft.Client] += 50
	n.Send(craft.Client, bye).Send(craft.Client, bye)
	s := newScene(map[limits.Limit]int64{limits.OutOfOrder: 50}).play(c)
	trackertest.Equal(t, "events", []string{"BYE from 999 in 4-4", "BYE from 999 in 5-5"}, s.events)
	trackertest.Equal(t, "hits", map[limits.Limit]int{limits.OutOfOrder: 1}, s.Hits)
}

func TestFinishReadsWhatWaits(t *testing.T) {
	c := &craft.Capture{}
	n := c.Connect(client, server)
	n.SendAt(craft.Client, n.Next[craft.Client]+50, bye)
	s := newScene(nil).play(c)
	trackertest.Equal(t, "other traffic before", true, s.tracker.SawOtherTraffic())
	s.tracker.Finish(s.conns[0].Last.Time)
	trackertest.Equal(t, "events", []string{"BYE from 999 in 4-4"}, s.events)
	got := []any{s.tracker.SawOtherTraffic(), s.conns[0].Open(), s.table.Len()}
	trackertest.Equal(t, "other traffic, open, flows", []any{false, true, 0}, got)
}

func TestMirroredSegmentsAreReadOnce(t *testing.T) {
	c := &craft.Capture{}
	c.Conn(client, sipServer).Send(craft.Client, bye).Send(craft.Client, bye).Send(craft.Client, bye).Send(craft.Client, bye)
	s := newScene(nil)
	for _, r := range trackertest.Records(c) {
		s.add(r)
		s.add(r)
	}
	s.tracker.Finish(s.conns[0].Last.Time)
	// The first segment comes before the connection is pinned, so its copy is the first that is observed.
	trackertest.Equal(t, "messages, duplicates", []int64{4, 3}, []int64{int64(len(s.events)), s.Duplicates.Packets})
}

func TestATLSConnectionAllocatesOnlyItself(t *testing.T) {
	c := &craft.Capture{}
	c.Connect(client, server).Send(craft.Client, tlsRecord).Send(craft.Server, tlsRecord).Send(craft.Server, "more").Close(craft.Client)
	records := trackertest.Records(c)
	s := newScene(nil)
	s.conns = make([]*connections.Conn, 0, 2)
	allocations := testing.AllocsPerRun(1, func() {
		for _, r := range records {
			s.add(r)
			r.Seq += 1000 // so that the next run is another connection
		}
	})
	trackertest.Equal(t, "connections, allocations", []any{2, 1.0}, []any{len(s.conns), allocations})
}

func TestSCTP(t *testing.T) {
	c := &craft.Capture{}
	c.SCTP("192.0.2.1", "192.0.2.2", 2, false, true, []byte(bye[8:]))
	c.SCTP("192.0.2.1", "192.0.2.2", 1, true, false, []byte(bye[:8]))
	c.SCTP("192.0.2.1", "192.0.2.2", 3, true, true, []byte("Diameter"))
	s := newScene(nil)
	sctp := connections.NewSCTP(s.Limits(nil), s)
	var others []bool
	for _, r := range trackertest.Records(c) {
		others = append(others, sctp.Packet(&r.Packet))
	}
	trackertest.Equal(t, "events, others", []any{[]string{"BYE from 5060 in 1-2"}, []bool{false, false, true}}, []any{s.events, others})
}
