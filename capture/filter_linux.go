//go:build !libpcap

package capture

import (
	"bytes"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strings"

	"golang.org/x/sys/unix"
)

// needsInterface matches the terms whose code depends on what the kernel keeps beside a packet.
var needsInterface = regexp.MustCompile(`\b(vlan|inbound|outbound|ifindex)\b`)

func (r *ring) filter(name, expression string) error {
	if expression == "" {
		return nil
	}
	program, err := compile(name, expression, r.cooked)
	if err != nil {
		return err
	}
	if err := unix.SetsockoptSockFprog(r.fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]}); err != nil {
		return fmt.Errorf("the kernel refused the filter: %w", err)
	}
	return nil
}

// compile has tcpdump do it, since no compiler in Go gets the language right.
// It shows tcpdump an empty capture where it can, which takes no privilege.
func compile(name, expression string, cooked bool) ([]unix.SockFilter, error) {
	tcpdump, err := exec.LookPath("tcpdump")
	if err != nil {
		if tcpdump, err = exec.LookPath("/usr/sbin/tcpdump"); err != nil {
			return nil, errors.New("a filter needs tcpdump, or a seqtap built with -tags libpcap; --host and --port work without either")
		}
	}
	link, source := LinkEthernet, []string{"-r", "-"}
	if cooked {
		link = LinkRaw
	} else if needsInterface.MatchString(expression) {
		source = []string{"-p", "-i", name}
	}
	header := le.AppendUint64(le.AppendUint32(le.AppendUint32(nil, magicMicro), 4<<16|2), 0)
	var complaint strings.Builder
	cmd := exec.Command(tcpdump, append(source, "-ddd", "--", expression)...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(le.AppendUint32(le.AppendUint32(header, liveSnap), uint32(link))), &complaint
	out, err := cmd.Output()
	if err != nil {
		if _, why, ok := strings.Cut(complaint.String(), "tcpdump: "); ok {
			err = errors.New(strings.Join(strings.Fields(why), " "))
		}
		return nil, fmt.Errorf("tcpdump could not compile the filter %q: %w", expression, err)
	}
	in, n := bytes.NewReader(out), 0
	if _, err = fmt.Fscan(in, &n); err != nil || n < 1 || n > unix.BPF_MAXINSNS {
		return nil, fmt.Errorf("the filter %q gives no program of up to %d instructions", expression, unix.BPF_MAXINSNS)
	}
	program := make([]unix.SockFilter, n)
	for i := range program {
		p := &program[i]
		if _, err := fmt.Fscan(in, &p.Code, &p.Jt, &p.Jf, &p.K); err != nil {
			return nil, fmt.Errorf("tcpdump's program for %q cannot be read: %w", expression, err)
		}
	}
	return program, nil
}
