package core

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

// The documents that findings cite.
const (
	Comedia    = "draft-ietf-mmusic-sdp-comedia-05"
	ComediaFix = "draft-rosenberg-mmusic-comedia-fix-00"
	FCAST      = "draft-ietf-rmt-fcast-05"
	Reordering = "draft-ietf-ippm-reordering-05"
)

// Rule is a catalogue entry. Define it beside the code that raises it.
type Rule result.Rule

var catalogue []result.Rule

// Define adds a rule to the catalogue.
func Define(r Rule) *Rule {
	catalogue = append(catalogue, result.Rule(r))
	return &r
}

// Rules returns the catalogue by code.
func Rules() []result.Rule {
	return slices.SortedFunc(slices.Values(catalogue), func(a, b result.Rule) int { return cmp.Compare(a.Code, b.Code) })
}

// Subject is what a finding is about.
type Subject struct{ Name, Ref string }

// Capture is the subject of findings about the input as a whole.
var Capture = Subject{"capture", "capture"}

// On makes a finding. Frames of 0 are left out.
func (r *Rule) On(s Subject, frames []int64, format string, args ...any) *result.Finding {
	kept := make([]int64, 0, len(frames))
	for _, f := range frames {
		if f != 0 && !slices.Contains(kept, f) {
			kept = append(kept, f)
		}
	}
	return &result.Finding{
		Code: r.Code, Severity: r.Severity, Spec: r.Spec,
		Subject: s.Name, About: s.Ref, Frames: kept, Message: fmt.Sprintf(format, args...),
	}
}

// Alerted remembers which of a subject's findings a live run has announced.
type Alerted []alertKey

type alertKey struct {
	code  string
	frame int64
}

// Announce passes a finding to a live run's alerts, once.
func (e *Env) Announce(f *result.Finding, done *Alerted) {
	if !e.Live() {
		return
	}
	if done != nil {
		key := alertKey{code: f.Code}
		if len(f.Frames) > 0 {
			key.frame = f.Frames[0]
		}
		if slices.Contains(*done, key) {
			return
		}
		*done = append(*done, key)
	}
	e.Alert(f)
}

// Raise reports a final finding. done may be nil if it cannot have been announced.
func (e *Env) Raise(f *result.Finding, done *Alerted) {
	e.Announce(f, done)
	e.Sink.Finding(f)
}

// Ref names the nth call, stream or delivery.
func Ref(kind string, n int64) string { return kind + "-" + strconv.FormatInt(n, 10) }

// Count writes "1 packet" or "2 packets".
func Count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.FormatInt(n, 10) + " " + noun
}

// Span writes a length of capture time for a message.
func Span(nanos int64) string {
	switch d := time.Duration(nanos); {
	case d < time.Millisecond:
		return strconv.FormatInt(d.Microseconds(), 10) + " us"
	case d < time.Second:
		return strconv.FormatFloat(d.Seconds()*1e3, 'f', 1, 64) + " ms"
	case d < 2*time.Minute:
		return strconv.FormatFloat(d.Seconds(), 'f', 1, 64) + " s"
	case d < 48*time.Hour:
		return d.Round(time.Second).String()
	default:
		return strconv.FormatFloat(d.Hours()/24, 'f', 1, 64) + " days"
	}
}

// Short copies text from a packet, cut to a length that is fit to keep and to show.
func Short(s string) string {
	const most = 1024
	if len(s) > most {
		return s[:most] + "..."
	}
	return strings.Clone(s)
}

// Filter returns a Wireshark display filter for one direction.
func Filter(f *dissect.Flow) string {
	ip, transport := "ipv6", "udp"
	if f.Src.IP().Is4() {
		ip = "ip"
	}
	if f.Protocol == dissect.TCP {
		transport = "tcp"
	}
	return ip + ".src == " + f.Src.String() + " && " + transport + ".srcport == " + strconv.Itoa(int(f.SrcPort)) + " && " +
		ip + ".dst == " + f.Dst.String() + " && " + transport + ".dstport == " + strconv.Itoa(int(f.DstPort))
}
