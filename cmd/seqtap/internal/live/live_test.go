package live

import (
	"bytes"
	"fmt"
	"io"
	"testing"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

// This file has what the package's tests share.

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// simulatedSource is a live source of so many batches. play makes the traffic of each, numbered from 0.
type simulatedSource struct {
	batches int
	play    func(c *craft.Capture, batch int)

	traffic craft.Capture
	played  int
	frames  int64
}

func (s *simulatedSource) Info() capture.Info { return capture.Info{CountsDrops: true} }
func (s *simulatedSource) Close() error       { return nil }

func (s *simulatedSource) Read(b *capture.Batch) error {
	b.Reset()
	if s.played == s.batches {
		return io.EOF
	}
	s.traffic.Emit = func(f craft.Frame) {
		s.frames++
		b.Append(capture.Frame{Data: f.Data, Time: craft.Start.Add(f.At).UnixNano(), Number: s.frames, Link: capture.LinkEthernet})
	}
	s.play(&s.traffic, s.played)
	s.played++
	b.Now = craft.Start.Add(s.traffic.Now).UnixNano()
	return nil
}

// playCall makes a call from an address that no other has.
// An even one is a voice call with a late packet, and an odd one a fax that is refused. Every hundredth lacks its BYE.
func playCall(c *craft.Capture, n int) {
	const callee = "192.0.2.1"
	caller := fmt.Sprintf("10.0.%d.%d", n/256, n%256)
	dialog := c.Call(fmt.Sprint(n), caller, callee)
	if n%2 == 0 {
		dialog.Invite(craft.Caller, "m=audio 4000 RTP/AVP 18", "m=audio 6000 RTP/AVP 18")
		c.Stream(caller+":4000", callee+":6000", uint32(n), 1, 2, 4, 3, 5)
	} else {
		dialog.Invite(craft.Caller, "m=image 9 TCP t38|a=direction:active", "m=image 7000 TCP t38|a=direction:passive")
		c.Conn(caller+":5000", callee+":7000").SYN().Reset(craft.Server)
	}
	if n%100 != 0 {
		dialog.Bye(craft.Caller)
	}
}

func newMonitor(console *Console) *Monitor {
	return &Monitor{
		Console:   console,
		Wants:     func(*result.Finding) bool { return true },
		Retention: Retention{MaxAge: DefaultMaxAge, MaxCount: DefaultMaxCount},
	}
}

// blockedWriter takes nothing until its channel is closed.
type blockedWriter struct {
	unblock chan struct{}
	written bytes.Buffer
}

func (w *blockedWriter) Write(b []byte) (int, error) {
	<-w.unblock
	return w.written.Write(b)
}

func (w *blockedWriter) Close() error { return nil }
