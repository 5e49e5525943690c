package calls

import (
	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

var signallingOnly = &findings.Rule{
	Code: "signalling-only", Severity: result.Info, Spec: "docs/calls.md",
	Meaning: "The capture holds nothing but SIP, so findings about absent media are withheld.",
	Causes:  "A capture filter such as port 5060, or a feed that mirrors only signalling.",
	Advice:  "To have the media judged, capture again without the filter.",
}

// checkSignallingOnly returns the finding, or nil.
func checkSignallingOnly(t *Tracker) *result.Finding {
	if t.started == 0 || t.sawMedia || t.config.OtherTraffic() {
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

// encryptedConns is the TLS connections on SIP ports.
type encryptedConns struct {
	count      int64
	firstFlow  dissect.Flow
	firstFrame int64
}

// TLS counts an encrypted connection on a SIP port. The first gives an alert.
func (t *Tracker) TLS(c *connections.Conn) {
	if t.tls.count > 0 {
		t.tls.count++
		return
	}
	t.tls = encryptedConns{count: 1, firstFlow: c.Flow, firstFrame: c.Last.Frame}
	t.config.Sink.Alert(checkEncryptedSignalling(t.tls))
}

// checkEncryptedSignalling returns the finding, or nil.
func checkEncryptedSignalling(tls encryptedConns) *result.Finding {
	if tls.count == 0 {
		return nil
	}
	return encryptedSignalling.On(findings.Capture, []int64{tls.firstFrame},
		"SIP ports carry %s with TLS, the first between %s and %s. Calls in them cannot be seen.",
		show.Count(tls.count, "connection"), tls.firstFlow.From(), tls.firstFlow.To())
}
