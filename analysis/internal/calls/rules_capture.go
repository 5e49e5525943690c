package calls

import (
	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

var signallingOnly = &findings.Rule{
	Code: "signalling-only", Severity: result.Info, Spec: "docs/calls.md",
	Meaning: "The capture holds nothing but SIP, so findings about absent media are withheld.",
	Causes:  "A capture filter such as port 5060, or a feed that mirrors only signalling.",
	Advice:  "To have the media judged, capture again without the filter.",
}

var encryptedSignalling = &findings.Rule{
	Code: "encrypted-signalling", Severity: result.Info, Spec: "RFC 3261 §26.2.1",
	Meaning: "There is TLS on a SIP port, and the calls in it cannot be seen.",
	Causes:  "The devices use SIP over TLS.",
	Advice:  "Capture behind the point where TLS ends, or have the server mirror its SIP as HEP.",
}

// settleAbsent fits a finding about absent media to what the capture can show, and reports whether it stands.
func (t *Tracker) settleAbsent(f *result.Finding) bool {
	if t.media {
		return true
	}
	f.Severity = result.Warning
	f.Message += " The capture shows no media of any call, so media may just bypass the capture point."
	return t.config.OtherTraffic()
}

// TLS counts an encrypted connection on a SIP port.
func (t *Tracker) TLS(c *connections.Conn) {
	if t.tls.count++; t.tls.count == 1 {
		t.tls.first, t.tls.frame = c.Flow, c.Last.Frame
		t.config.Sink.Alert(t.tlsFinding())
	}
}

func (t *Tracker) tlsFinding() *result.Finding {
	return encryptedSignalling.On(findings.Capture, []int64{t.tls.frame}, "SIP ports carry %s with TLS, the first between %s and %s. Calls in them cannot be seen.",
		show.Count(t.tls.count, "connection"), t.tls.first.From(), t.tls.first.To())
}

func (t *Tracker) judgeCapture() {
	if t.tls.count > 0 {
		t.config.Sink.Finding(t.tlsFinding())
	}
	if t.started > 0 && !t.media && !t.config.OtherTraffic() {
		findings.Raise(t.config.Sink, signallingOnly.On(findings.Capture, nil, "The capture holds nothing but SIP, so it cannot show whether media flowed. Capture without a port filter to have that judged."))
	}
}
