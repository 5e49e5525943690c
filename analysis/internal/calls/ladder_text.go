package calls

import (
	"fmt"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/dissect/sdp"
	"github.com/seqtap/seqtap/dissect/sip"
)

// maxShownMessage is the most that UDP can carry. It bounds what one message in TCP adds to a report.
const maxShownMessage = 64 << 10

// messageText is what only the ladder needs of a message. Its secrets are masked.
type messageText struct {
	sdp   string
	whole string // empty unless messages are kept
	notes []string
}

// keepText takes the message as it was sent, and its description or nil.
func (c *Call) keepText(m *Message, parsed *sip.Message, sent []byte, d *Description) {
	m.Reason = show.Clip(parsed.Reason)
	m.text = &messageText{}
	if d != nil {
		m.text.sdp = sdp.Mask(parsed.SDP())
		for i := range d.Sections {
			m.text.notes = append(m.text.notes, show.Clip(d.Sections[i].note()))
		}
	}
	if c.tracker.config.Messages {
		m.text.whole = maskMessage(sent)
	}
	c.charge(len(m.text.sdp) + len(m.text.whole))
}

func maskMessage(sent []byte) string {
	text := sip.Mask(string(sent[:min(len(sent), maxShownMessage)]))
	// A body of any type may hold SDP, or a message with headers of its own.
	if headers, body, _ := strings.Cut(text, "\r\n\r\n"); body != "" {
		text = headers + "\r\n\r\n" + sdp.Mask(sip.MaskLines(body))
	}
	if left := len(sent) - maxShownMessage; left > 0 {
		text += fmt.Sprintf("\r\n[%s more]", show.Count(int64(left), "byte"))
	}
	return text
}

// note sums up an m= line.
func (s *Section) note() string {
	words := []string{s.Type, s.Proto, s.shortAddress()}
	for _, value := range [...]string{s.Direction, s.Setup, s.Connection} {
		if value != "" {
			words = append(words, value)
		}
	}
	if s.Reconnect {
		words = append(words, "reconnect")
	}
	if s.EID != "" {
		words = append(words, "eid="+s.EID)
	}
	if s.Mode != "sendrecv" {
		words = append(words, s.Mode)
	}
	return strings.Join(words, " ")
}

// shortAddress leaves out the host if it is the sender's, which the ladder shows anyway.
func (s *Section) shortAddress() string {
	listener := s.Listener()
	switch {
	case s.IsDeclined():
		return "declined"
	case s.Port == 0:
		return "bundled"
	case s.Addr.IsValid() && listener.Addr() != s.Source.IP():
		return listener.String()
	}
	return fmt.Sprintf(":%d", listener.Port())
}

func (m *Message) label() string {
	if m.IsRequest() {
		return m.Method
	}
	if m.Method != "INVITE" {
		return m.StatusLine() + " (" + m.Method + ")"
	}
	return m.StatusLine()
}
