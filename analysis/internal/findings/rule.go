// Package findings says what a rule is, and how a tracker passes on what it has found. It holds no rule and no state of its own:
// each package lists its rules, and analysis.Rules joins the lists.
package findings

import (
	"fmt"
	"slices"

	"github.com/seqtap/seqtap/analysis/result"
)

// The drafts that findings cite.
const (
	Comedia    = "draft-ietf-mmusic-sdp-comedia-05"
	ComediaFix = "draft-rosenberg-mmusic-comedia-fix-00"
	FCAST      = "draft-ietf-rmt-fcast-05"
	Reordering = "draft-ietf-ippm-reordering-05"
)

// Rule is a finding's entry in the catalogue. It stands beside the code that raises it, and in its package's Rules.
type Rule result.Rule

// Subject is what a finding is about: its name for people, and its Ref in the report.
type Subject struct{ Name, Ref string }

// Capture is the subject of findings about the input as a whole.
var Capture = Subject{Name: "capture", Ref: "capture"}

// On makes a finding about a subject. Repeated frames, and frames of 0, are left out.
func (r *Rule) On(s Subject, frames []int64, format string, args ...any) *result.Finding {
	cited := make([]int64, 0, len(frames))
	for _, frame := range frames {
		if frame != 0 && !slices.Contains(cited, frame) {
			cited = append(cited, frame)
		}
	}
	return &result.Finding{
		Code: r.Code, Severity: r.Severity, Spec: r.Spec,
		Subject: s.Name, About: s.Ref, Frames: cited, Message: fmt.Sprintf(format, args...),
	}
}
