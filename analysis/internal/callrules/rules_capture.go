package callrules

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

// maxNamedStatuses is how many kinds of failure of one method still leave the summary one line.
const maxNamedStatuses = 4

var signallingOnly = &findings.Rule{
	Code: "signalling-only", Severity: result.Info, Spec: "docs/calls.md",
	Meaning: "The capture holds nothing but SIP, so findings about absent media are withheld.",
	Causes:  "A capture filter such as port 5060, or a feed that mirrors only signalling.",
	Advice:  "To have the media judged, capture again without the filter.",
}

// checkSignallingOnly returns the finding, or nil.
func checkSignallingOnly(c *calls.Capture, sawOtherTraffic bool) *result.Finding {
	if c.Calls == 0 || c.SawMedia || sawOtherTraffic {
		return nil
	}
	return signallingOnly.On(findings.Capture, nil,
		"The capture holds nothing but SIP, so it cannot show whether media flowed. "+
			"Capture without a port filter to have that judged.")
}

var encryptedSignalling = &findings.Rule{
	Code: "encrypted-signalling", Severity: result.Info, Spec: "RFC 3261 §26.2.1",
	Meaning: "There is TLS on a SIP port, and the calls in it cannot be seen.",
	Causes:  "The devices use SIP over TLS.",
	Advice:  "Capture behind the point where TLS ends, or have the server mirror its SIP as HEP.",
}

// checkEncryptedSignalling returns the finding, or nil.
func checkEncryptedSignalling(c *calls.Capture) *result.Finding {
	tls := &c.TLS
	if tls.Count == 0 {
		return nil
	}
	return encryptedSignalling.On(findings.Capture, []int64{tls.FirstFrame},
		"SIP ports carry %s with TLS, the first between %s and %s. Calls in them cannot be seen.",
		show.Count(tls.Count, "connection"), tls.FirstFlow.From(), tls.FirstFlow.To())
}

var otherSIP = &findings.Rule{
	Code: "other-sip", Severity: result.Info, Spec: "RFC 3261 §17",
	Meaning: "A summary of the SIP transactions that belong to no call, such as REGISTER and OPTIONS, with those that failed.",
	Causes:  "Registrations, keep-alives and subscriptions. A failure is a final status from 400, or 3 s of repeats with no response.",
	Advice:  "A phone whose REGISTER fails takes no calls. The first frame cited is the first failure, if there is one.",
}

// checkOtherSIP returns the finding, or nil.
func checkOtherSIP(c *calls.Capture) *result.Finding {
	var parts []string
	for _, count := range c.Others.Methods {
		if count.Transactions > 0 {
			parts = append(parts, fmt.Sprintf("%d %s%s", count.Transactions, count.Method, listFailures(count.Failures)))
		}
	}
	if len(parts) == 0 {
		return nil
	}
	outcome := "."
	if !c.Others.FirstFailure.IsSet() {
		outcome = ". None failed."
	}
	return otherSIP.On(findings.Capture, frames(c.Others.FirstFailure, c.Others.First),
		"SIP transactions outside calls: %s%s", strings.Join(parts, ", "), outcome)
}

// listFailures gives the commonest first.
func listFailures(failures map[calls.Status]int64) string {
	if len(failures) == 0 {
		return ""
	}
	statuses := slices.Sorted(maps.Keys(failures))
	slices.SortStableFunc(statuses, func(a, b calls.Status) int { return int(failures[b] - failures[a]) })
	var parts []string
	var rest int64
	for i, status := range statuses {
		switch {
		case i >= maxNamedStatuses:
			rest += failures[status]
		case status == 0:
			parts = append(parts, fmt.Sprintf("%d unanswered", failures[status]))
		default:
			parts = append(parts, fmt.Sprintf("%d failed with %d", failures[status], status))
		}
	}
	if rest > 0 {
		parts = append(parts, fmt.Sprintf("%d failed otherwise", rest))
	}
	return " (" + strings.Join(parts, ", ") + ")"
}
