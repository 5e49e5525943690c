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
	needPrograms(t, "ip", "tcpdump")
	skipWithout(t, exec.Command("unshare", "--net", "true").Run(), "root, for a network namespace")
	rerunUnder(t, []string{"SEQTAP_NAMESPACE=1", "GORACE=atexit_sleep_ms=0"}, "unshare", "--net")
	return false
}

// newLink makes a silent veth pair, and returns a function that sends frames to the end with this name.
func newLink(t *testing.T, name string) func(...capture.Frame) {
	_ = os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0) // A kernel may have no IPv6.
	runCommand(t, "ip", "link", "add", "name", name, "mtu", "9000", "up", "type", "veth", "peer", "name", name+"-far", "mtu", "9000")
	runCommand(t, "ip", "link", "set", name+"-far", "up")
	t.Cleanup(func() { tryCommand("ip", "link", "del", name) })
	far, err := net.InterfaceByName(name + "-far")
	must(t, err)
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	must(t, err)
	must(t, unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_QDISC_BYPASS, 1)) // The queueing discipline is not ready at once.
	t.Cleanup(func() { _ = unix.Close(fd) })
	return func(frames ...capture.Frame) {
		for _, f := range frames {
			must(t, unix.Sendto(fd, f.Data, 0, &unix.SockaddrLinklayer{Ifindex: far.Index}))
		}
	}
}

// sniffer is a running seqtap live.
type sniffer struct {
	*exec.Cmd
	out    bytes.Buffer
	stderr *bufio.Reader
}

func startSniffer(t *testing.T, args ...string) *sniffer {
	t.Helper()
	args = append([]string{"live", "--format", "json", "--duration", "1m"}, args...)
	s := &sniffer{Cmd: exec.CommandContext(t.Context(), "seqtap", args...)}
	pipe, err := s.StderrPipe()
	must(t, err)
	s.Stdout = &s.out
	s.stderr = bufio.NewReader(pipe)
	must(t, s.Start())
	s.await(t, "listening on ")
	return s
}

// await reads stderr up to a line with this start.
func (s *sniffer) await(t *testing.T, start string) {
	t.Helper()
	var seen strings.Builder
	for {
		line, err := s.stderr.ReadString('\n')
		if strings.HasPrefix(line, start) {
			return
		}
		seen.WriteString(line)
		if err != nil {
			t.Fatalf("no line begins with %q in:\n%s", start, &seen)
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
	_ = s.Wait() // The exit code is checked next.
	if s.ProcessState.ExitCode() != exit {
		t.Fatalf("%v: %s", s.ProcessState, rest)
	}
	parseReport(t, s.out.Bytes(), &r)
	return r
}

// figuresWithoutTimes returns the figures that do not depend on when packets came.
func figuresWithoutTimes(r result.Report) (all []string) {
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
	parseReport(t, runCommand(t, "seqtap", append(args, "--format", "json")...), &r)
	return r
}

func TestLive(t *testing.T) {
	if !inNamespace(t) {
		return
	}
	runCommand(t, "ip", "link", "set", "lo", "up")
	for name, test := range map[string]func(*testing.T){
		"replays": testReplays, "two interfaces": testTwoInterfaces, "filters": testFilters, "loopback": testLoopback,
		"silent link": testSilentLink, "drops": testDrops, "removal": testRemoval, "privileges": testPrivileges,
	} {
		t.Run(name, test)
	}
}

func testReplays(t *testing.T) {
	send := newLink(t, "tap")
	for _, name := range []string{
		"demo.pcap",
		"cases/core/link-vlan.pcap",
		"cases/input/link-qinq.pcap",
		"cases/calls/sip-over-tcp.pcap",
		"cases/objects/norm-fec5-repair.pcap",
	} {
		frames := craft.Frames(craft.Read(craft.Path(name)))
		ring := t.TempDir()
		s := startSniffer(t, "-i", "tap", "--write", ring, "--count", fmt.Sprint(len(frames)))
		send(frames...)
		checkEqual(t, name, figuresWithoutTimes(s.report(t, 0)), figuresWithoutTimes(fileReport(t, craft.Path(name))))
		saved, _ := filepath.Glob(filepath.Join(ring, "*"))
		sameData := func(a, b capture.Frame) bool { return bytes.Equal(a.Data, b.Data) }
		if !slices.EqualFunc(frames, craft.Frames(craft.Read(saved[0])), sameData) {
			t.Errorf("%s: the ring's bytes are not those that were sent", name)
		}
	}
}

func rtpFrames(numbers ...int) []capture.Frame {
	c := &craft.Capture{}
	c.Stream("192.0.2.1:4000", "192.0.2.2:6000", 1, numbers...)
	return craft.Frames(c.Pcap())
}

func testTwoInterfaces(t *testing.T) {
	sendOne := newLink(t, "one")
	sendTwo := newLink(t, "two")
	s := startSniffer(t, "-i", "one", "-i", "two")
	for i, f := range rtpFrames(craft.Numbers(1, 5000)...) {
		if i%3 == 1 {
			sendTwo(f)
		} else {
			sendOne(f)
		}
	}
	if got := s.report(t, 0, os.Interrupt).Streams[0].Counts(); got != (result.Counts{Packets: 5000, Received: 5000}) {
		t.Errorf("got %+v", got)
	}
}

func testFilters(t *testing.T) {
	const macAddressesLength = 12
	vlan7 := []byte{0x81, 0, 0, 7}
	send := newLink(t, "tap")
	tagged := rtpFrames(craft.Numbers(1, 20)...)
	for i, f := range tagged {
		tagged[i].Data = slices.Concat(f.Data[:macAddressesLength], vlan7, f.Data[macAddressesLength:])
	}
	for _, tc := range []struct {
		iface, filter string
		want          int64
	}{
		{"tap", "udp portrange 5200-5202", 199},
		{"tap", "vlan 7", 20},
		{"any", "tcp[tcpflags] == tcp-syn or port 5201", 204},
	} {
		s := startSniffer(t, "-i", tc.iface, "-f", tc.filter)
		send(append(craft.Frames(craft.Demo().Pcap()), tagged...)...)
		if r := s.report(t, 0, syscall.SIGTERM); r.Capture.Packets != tc.want || len(r.Streams) != 1 {
			t.Errorf("%s on %s: %d packets and %d streams", tc.filter, tc.iface, r.Capture.Packets, len(r.Streams))
		}
	}
	_, stderr, exit := tryCommand("seqtap", "live", "-i", "tap", "-f", "udp prot 5060; touch x")
	if exit != 1 || !strings.Contains(stderr, "could not compile") {
		t.Errorf("exit %d: %s", exit, stderr)
	}
}

func testLoopback(t *testing.T) {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	defer func() { must(t, conn.Close()) }()
	for _, iface := range [...]string{"lo", "any"} {
		s := startSniffer(t, "-i", iface)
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
	send := newLink(t, "tap")
	dir := t.TempDir()
	events := filepath.Join(dir, "events.jsonl")
	s := startSniffer(t, "-i", "tap", "--events", events, "--listen", "9464", "--extract", dir)
	frames := craft.Frames(craft.Demo().Pcap())
	send(frames[:len(frames)-2]...) // without the fax's BYE
	s.await(t, "ERROR connection-unanswered")
	get := func(route string) string {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://127.0.0.1:9464"+route, nil)
		must(t, err)
		response, err := new(http.Transport).RoundTrip(request) // Unlike the default one, it uses no proxy.
		must(t, err)
		defer func() { must(t, response.Body.Close()) }()
		body, err := io.ReadAll(response.Body)
		must(t, err)
		return string(body)
	}
	eventually(t, "the finding in the events and the metrics", func() bool {
		return bytes.Contains(craft.Read(events), []byte(`"finding":{"code":"connection-unanswered"`)) &&
			strings.Contains(get("/metrics"), `seqtap_findings_total{code="connection-unanswered",severity="error"} 1`)
	})
	if metrics := get("/metrics"); !strings.Contains(metrics, "seqtap_stream_reordered_packets_total 7\n") {
		t.Errorf("the reordered packets are wrong in:\n%s", metrics)
	}
	checkEqual(t, "health", get("/healthz"), "ok\n")
	checkEqual(t, "size of an extracted file", len(craft.Read(filepath.Join(dir, "example.com/prices.csv"))), 3600)
	s.report(t, 0, os.Interrupt)
	kinds := map[string]int{}
	for line := range bytes.Lines(craft.Read(events)) {
		var e struct{ Event string }
		must(t, json.Unmarshal(line, &e))
		kinds[e.Event]++
	}
	checkEqual(t, "events", kinds, map[string]int{"finding": 4, "call": 3, "stream": 3, "object": 3, "delivery": 1})
}

func testDrops(t *testing.T) {
	send := newLink(t, "tap")
	frames := rtpFrames(craft.Numbers(1, 9100)...)
	s := startSniffer(t, "-i", "tap", "--buffer", "1MiB")
	must(t, s.Process.Signal(syscall.SIGSTOP))
	eventually(t, "the stop", func() bool {
		return bytes.Contains(craft.Read(fmt.Sprintf("/proc/%d/stat", s.Process.Pid)), []byte(") T "))
	})
	send(frames[:9000]...) // This is more than the kernel's buffer holds.
	must(t, s.Process.Signal(syscall.SIGCONT))
	s.await(t, "WARNING capture-drops")
	time.Sleep(time.Second)
	send(frames[9000:]...)
	r := s.report(t, 0, os.Interrupt)
	dropped := *r.Capture.Dropped
	if dropped == 0 {
		t.Fatal("nothing was dropped")
	}
	checkEqual(t, "packets captured or dropped", r.Capture.Packets+dropped, 9100)
	checkEqual(t, "lost", *r.Streams[0].Lost, dropped)
	checkEqual(t, "lost during drops", r.Streams[0].LostDuringDrops, dropped)
}

func testRemoval(t *testing.T) {
	send := newLink(t, "tap")
	s := startSniffer(t, "-i", "tap")
	send(rtpFrames(1, 2, 3, 5, 4, 6, 7, 8, 9, 10, 11, 12)...)
	s.await(t, "WARNING reordering")
	runCommand(t, "ip", "link", "del", "tap")
	s.await(t, "seqtap: tap: the interface has gone")
	if r := s.report(t, 1); r.Capture.Packets != 12 {
		t.Errorf("got %d packets", r.Capture.Packets)
	}
}

func testPrivileges(t *testing.T) {
	newLink(t, "tap")
	s := startSniffer(t, "-i", "tap", "--user", "nobody")
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/status", s.Process.Pid))
	for _, status := range threads {
		text := string(craft.Read(status))
		if strings.Contains(text, "Uid:\t0") || !strings.Contains(text, "CapPrm:\t0000000000000000") {
			t.Errorf("a thread kept its privileges:\n%s", text)
		}
	}
	s.report(t, 0, os.Interrupt)
	_, stderr, exit := tryCommand("setpriv", "--bounding-set=-net_raw", "seqtap", "live", "-i", "tap")
	if exit != 1 || !strings.Contains(stderr, "setcap cap_net_raw=ep") {
		t.Errorf("exit %d: %s", exit, stderr)
	}
}
