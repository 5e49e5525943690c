package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sys/unix"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/testdata/craft"
)

// inNamespace runs the calling test again in a network namespace of its own, and reports whether this is that run.
func inNamespace(t *testing.T) bool {
	if os.Getenv("SEQTAP_NAMESPACE") != "" {
		return true
	}
	need(t, "ip", "tcpdump")
	skipWithout(t, exec.Command("unshare", "--net", "true").Run(), "root, for a network namespace")
	program, err := os.Executable()
	must(t, err)
	cmd := exec.Command("unshare", "--net", program, "-test.v", "-test.run", "^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), "SEQTAP_NAMESPACE=1", "GORACE=atexit_sleep_ms=0")
	if out, err := cmd.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("--- PASS: "+t.Name())) {
		t.Fatalf("%v\n%s", err, out)
	}
	return false
}

// link makes a silent veth pair, and returns a function that sends frames to the end with this name.
func link(t *testing.T, name string) func(...capture.Frame) {
	_ = os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0) // a kernel may have no IPv6
	run(t, "ip", "link", "add", "name", name, "mtu", "9000", "up", "type", "veth", "peer", "name", name+"-far", "mtu", "9000")
	run(t, "ip", "link", "set", name+"-far", "up")
	t.Cleanup(func() { try("ip", "link", "del", name) })
	far, err := net.InterfaceByName(name + "-far")
	must(t, err)
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	must(t, err)
	must(t, unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_QDISC_BYPASS, 1)) // which is not ready at once
	t.Cleanup(func() { _ = unix.Close(fd) })
	return func(frames ...capture.Frame) {
		for _, f := range frames {
			must(t, unix.Sendto(fd, f.Data, 0, &unix.SockaddrLinklayer{Ifindex: far.Index}))
		}
	}
}

type sniffer struct {
	*exec.Cmd
	out    bytes.Buffer
	stderr *bufio.Reader
}

func sniff(t *testing.T, args ...string) *sniffer {
	t.Helper()
	s := &sniffer{Cmd: exec.CommandContext(t.Context(), "seqtap", append([]string{"live", "--format", "json", "--duration", "1m"}, args...)...)}
	pipe, err := s.StderrPipe()
	must(t, err)
	s.Stdout, s.stderr = &s.out, bufio.NewReader(pipe)
	must(t, s.Start())
	s.await(t, "listening on ")
	return s
}

func (s *sniffer) await(t *testing.T, start string) {
	t.Helper()
	for seen := ""; ; {
		line, err := s.stderr.ReadString('\n')
		if seen += line; strings.HasPrefix(line, start) {
			return
		} else if err != nil {
			t.Fatalf("no line begins with %q in:\n%s", start, seen)
		}
	}
}

// report waits for the end, after sending the signals given.
func (s *sniffer) report(t *testing.T, exit int, signals ...os.Signal) (r result.Report) {
	t.Helper()
	for _, signal := range signals {
		must(t, s.Process.Signal(signal))
	}
	rest, _ := io.ReadAll(s.stderr)
	if _ = s.Wait(); s.ProcessState.ExitCode() != exit {
		t.Fatalf("%v: %s", s.ProcessState, rest)
	}
	parse(t, s.out.Bytes(), &r)
	return r
}

// timeless returns the figures that do not depend on when packets came.
func timeless(r result.Report) (all []string) {
	add := func(values ...any) {
		b, _ := json.Marshal(values)
		all = append(all, string(b))
	}
	add(r.Capture.Packets)
	for _, s := range r.Streams {
		add(s.Name(), s.CallID, s.Counts(), s.Extent, s.Gap, s.NReordering, s.ByteOffset, s.FreeRuns, s.FirstFrame)
	}
	for _, c := range r.Calls {
		add(c.CallID, c.State, c.Media)
	}
	for _, d := range r.Deliveries {
		for _, o := range d.Objects {
			add(d.Carousels, o.TOI, o.State, o.SHA256, o.Repaired)
		}
	}
	return all
}

func fileReport(t *testing.T, args ...string) (r result.Report) {
	parse(t, run(t, "seqtap", append(args, "--format", "json")...), &r)
	return r
}

func TestLive(t *testing.T) {
	if !inNamespace(t) {
		return
	}
	run(t, "ip", "link", "set", "lo", "up")
	for name, test := range map[string]func(*testing.T){
		"replays": testReplays, "two interfaces": testTwoInterfaces, "filters": testFilters, "loopback": testLoopback,
		"silent link": testSilentLink, "drops": testDrops, "removal": testRemoval, "privileges": testPrivileges,
	} {
		t.Run(name, test)
	}
}

func testReplays(t *testing.T) {
	send := link(t, "tap")
	for _, name := range []string{"demo.pcap", "cases/core/link-vlan.pcap", "cases/input/link-qinq.pcap", "cases/calls/sip-over-tcp.pcap", "cases/objects/norm-fec5-repair.pcap"} {
		frames, ring := craft.Frames(craft.Read(craft.Path(name))), t.TempDir()
		s := sniff(t, "-i", "tap", "--write", ring, "--count", fmt.Sprint(len(frames)))
		send(frames...)
		if diff := cmp.Diff(timeless(fileReport(t, craft.Path(name))), timeless(s.report(t, 0))); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
		saved, _ := filepath.Glob(filepath.Join(ring, "*"))
		if !slices.EqualFunc(frames, craft.Frames(craft.Read(saved[0])), func(a, b capture.Frame) bool { return bytes.Equal(a.Data, b.Data) }) {
			t.Errorf("%s: the ring's bytes are not those that were sent", name)
		}
	}
}

func stream(numbers ...int) []capture.Frame {
	c := &craft.Capture{}
	c.Stream("192.0.2.1:4000", "192.0.2.2:6000", 1, numbers...)
	return craft.Frames(c.Pcap())
}

func testTwoInterfaces(t *testing.T) {
	sends := [...]func(...capture.Frame){link(t, "one"), link(t, "two")}
	s := sniff(t, "-i", "one", "-i", "two")
	for i, f := range stream(craft.Numbers(1, 5000)...) {
		sends[i%3%2](f)
	}
	if got := s.report(t, 0, os.Interrupt).Streams[0].Counts(); got != (result.Counts{Packets: 5000, Received: 5000}) {
		t.Errorf("got %+v", got)
	}
}

func testFilters(t *testing.T) {
	send, tagged := link(t, "tap"), stream(craft.Numbers(1, 20)...)
	for i, f := range tagged {
		tagged[i].Data = slices.Concat(f.Data[:12], []byte{0x81, 0, 0, 7}, f.Data[12:])
	}
	for _, tc := range []struct {
		iface, filter string
		want          int64
	}{{"tap", "udp portrange 5200-5202", 199}, {"tap", "vlan 7", 20}, {"any", "tcp[tcpflags] == tcp-syn or port 5201", 204}} {
		s := sniff(t, "-i", tc.iface, "-f", tc.filter)
		send(append(craft.Frames(craft.Demo().Pcap()), tagged...)...)
		if r := s.report(t, 0, syscall.SIGTERM); r.Capture.Packets != tc.want || len(r.Streams) != 1 {
			t.Errorf("%s on %s: %d packets and %d streams", tc.filter, tc.iface, r.Capture.Packets, len(r.Streams))
		}
	}
	if _, stderr, exit := try("seqtap", "live", "-i", "tap", "-f", "udp prot 5060; touch x"); exit != 1 || !strings.Contains(stderr, "could not compile") {
		t.Errorf("exit %d: %s", exit, stderr)
	}
}

func testLoopback(t *testing.T) {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	defer func() { must(t, conn.Close()) }()
	for _, iface := range [...]string{"lo", "any"} {
		s := sniff(t, "-i", iface)
		for n := range 20 {
			_, err := conn.WriteTo(craft.RTP(1, n), conn.LocalAddr())
			must(t, err)
		}
		if got := s.report(t, 0, os.Interrupt).Streams[0].Counts(); got != (result.Counts{Packets: 20, Received: 20}) {
			t.Errorf("%s: got %+v", iface, got)
		}
	}
}

func testSilentLink(t *testing.T) {
	send, dir := link(t, "tap"), t.TempDir()
	events := filepath.Join(dir, "events.jsonl")
	s := sniff(t, "-i", "tap", "--events", events, "--listen", "9464", "--extract", dir)
	frames := craft.Frames(craft.Demo().Pcap())
	send(frames[:len(frames)-2]...) // without the fax's BYE
	s.await(t, "ERROR connection-unanswered")
	get := func(route string) string {
		response, err := new(http.Transport).RoundTrip(must1(http.NewRequestWithContext(t.Context(), http.MethodGet, "http://127.0.0.1:9464"+route, nil)))
		must(t, err)
		defer func() { must(t, response.Body.Close()) }()
		return string(must1(io.ReadAll(response.Body)))
	}
	eventually(t, "the finding in the events and the metrics", func() bool {
		return bytes.Contains(craft.Read(events), []byte(`"finding":{"code":"connection-unanswered"`)) &&
			strings.Contains(get("/metrics"), `seqtap_findings_total{code="connection-unanswered",severity="error"} 1`)
	})
	if !strings.Contains(get("/metrics"), "seqtap_stream_reordered_packets_total 7\n") || get("/healthz") != "ok\n" || len(craft.Read(filepath.Join(dir, "example.com/prices.csv"))) != 3600 {
		t.Errorf("metrics, health or the file are wrong:\n%s", get("/metrics"))
	}
	s.report(t, 0, os.Interrupt)
	kinds := map[string]int{}
	for line := range bytes.Lines(craft.Read(events)) {
		var e struct{ Event string }
		must(t, json.Unmarshal(line, &e))
		kinds[e.Event]++
	}
	if diff := cmp.Diff(map[string]int{"finding": 4, "call": 3, "stream": 3, "object": 3, "delivery": 1}, kinds); diff != "" {
		t.Error(diff)
	}
}

func must1[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func testDrops(t *testing.T) {
	send, frames := link(t, "tap"), stream(craft.Numbers(1, 9100)...)
	s := sniff(t, "-i", "tap", "--buffer", "1MiB")
	must(t, s.Process.Signal(syscall.SIGSTOP))
	eventually(t, "the stop", func() bool {
		return bytes.Contains(craft.Read(fmt.Sprintf("/proc/%d/stat", s.Process.Pid)), []byte(") T "))
	})
	send(frames[:9000]...) // more than the ring holds
	must(t, s.Process.Signal(syscall.SIGCONT))
	s.await(t, "WARNING capture-drops")
	time.Sleep(time.Second)
	send(frames[9000:]...)
	r := s.report(t, 0, os.Interrupt)
	dropped, got := *r.Capture.Dropped, r.Streams[0]
	if dropped == 0 || r.Capture.Packets+dropped != 9100 || *got.Lost != dropped || got.LostDuringDrops != dropped {
		t.Errorf("%d packets, %d dropped, %d lost, %d of them marked", r.Capture.Packets, dropped, *got.Lost, got.LostDuringDrops)
	}
}

func testRemoval(t *testing.T) {
	send := link(t, "tap")
	s := sniff(t, "-i", "tap")
	send(stream(1, 2, 3, 5, 4, 6, 7, 8, 9, 10, 11, 12)...)
	s.await(t, "WARNING reordering")
	run(t, "ip", "link", "del", "tap")
	s.await(t, "seqtap: tap: the interface has gone")
	if r := s.report(t, 1); r.Capture.Packets != 12 {
		t.Errorf("got %d packets", r.Capture.Packets)
	}
}

func testPrivileges(t *testing.T) {
	link(t, "tap")
	s := sniff(t, "-i", "tap", "--user", "nobody")
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/status", s.Process.Pid))
	for _, status := range threads {
		if text := string(craft.Read(status)); strings.Contains(text, "Uid:\t0") || !strings.Contains(text, "CapPrm:\t0000000000000000") {
			t.Errorf("a thread kept its privileges:\n%s", text)
		}
	}
	s.report(t, 0, os.Interrupt)
	if _, stderr, exit := try("setpriv", "--bounding-set=-net_raw", "seqtap", "live", "-i", "tap"); exit != 1 || !strings.Contains(stderr, "setcap cap_net_raw=ep") {
		t.Errorf("exit %d: %s", exit, stderr)
	}
}
