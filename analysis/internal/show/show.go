// Package show writes values in the form that results and messages give them. It has no state.
package show

import (
	"strconv"
	"strings"
	"time"

	"github.com/seqtap/seqtap/dissect"
)

// maxText is far more than any sound Call-ID, URI or file name takes, and bounds what a hostile one can cost.
const maxText = 1024

// Time converts capture time.
func Time(nanos int64) *time.Time { return new(time.Unix(0, nanos).UTC()) }

// Millis converts to milliseconds.
func Millis(d time.Duration) *float64 { return new(float64(d) / float64(time.Millisecond)) }

// OrNull returns nil for an empty string, which JSON then gives as null.
func OrNull(s string) *string {
	if s == "" {
		return nil
	}
	return &s
}

// Ref names the nth call, stream or delivery of a report.
func Ref(kind string, n int64) string { return kind + "-" + strconv.FormatInt(n, 10) }

// Count writes "1 packet" or "2 packets".
func Count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.FormatInt(n, 10) + " " + noun
}

// Duration writes a length of capture time, in a unit that suits it.
func Duration(nanos int64) string {
	d := time.Duration(nanos)
	switch {
	case d < time.Millisecond:
		return strconv.FormatInt(d.Microseconds(), 10) + " us"
	case d < time.Second:
		return oneDecimal(d.Seconds()*1000) + " ms"
	case d < 2*time.Minute:
		return oneDecimal(d.Seconds()) + " s"
	case d < 48*time.Hour:
		return d.Round(time.Second).String()
	}
	return oneDecimal(d.Hours()/24) + " days"
}

func oneDecimal(x float64) string { return strconv.FormatFloat(x, 'f', 1, 64) }

// Clip copies text from a packet, cut to a length that is fit to keep. The copy does not keep the packet in memory.
func Clip(s string) string {
	if len(s) > maxText {
		return s[:maxText] + "..."
	}
	return strings.Clone(s)
}

// DisplayFilter returns the Wireshark display filter for one direction.
func DisplayFilter(f *dissect.Flow) string {
	ip := "ipv6"
	if f.Src.IP().Is4() {
		ip = "ip"
	}
	transport := "udp"
	if f.Protocol == dissect.TCP {
		transport = "tcp"
	}
	return ip + ".src == " + f.Src.String() + " && " + transport + ".srcport == " + strconv.Itoa(int(f.SrcPort)) + " && " +
		ip + ".dst == " + f.Dst.String() + " && " + transport + ".dstport == " + strconv.Itoa(int(f.DstPort))
}
