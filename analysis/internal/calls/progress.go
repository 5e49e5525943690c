package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
)

// maxDialogs bounds the forks that are told apart, and so what a flood of To tags can cost.
const maxDialogs = 64

// Dialog is one fork of a call (RFC 3261 §12).
type Dialog struct {
	// Tag is the callee's.
	Tag string
	// Confirmed says that it had a 2xx, and Terminated that it had a BYE.
	Confirmed, Terminated bool
}

func (d Dialog) isUp() bool { return d.Confirmed && !d.Terminated }

// Progress is how far a call has come, on one leg or for the caller.
type Progress struct {
	Ringing, Answered, Ended packet.Mark
	// Final is the final response to the INVITE, or nil.
	Final *Message
	// Ending is the BYE, CANCEL or failure at Ended, or nil.
	Ending  *Message
	Dialogs []Dialog
	// KeptDialog is, of several forks, the one that was answered and kept.
	KeptDialog string
	Cancelled  bool
	// MissedStart says that the first INVITE was not captured.
	MissedStart bool

	inviteCSeq uint32 // of the latest initial INVITE
}

// IsEstablished reports whether it was answered and has not ended.
func (p *Progress) IsEstablished() bool { return p.Answered.IsSet() && !p.Ended.IsSet() }

// FinalStatus returns 0 while there is none.
func (p *Progress) FinalStatus() Status {
	if p.Final == nil {
		return 0
	}
	return p.Final.Status
}

// dialog returns the one with a tag, or nil.
func (p *Progress) dialog(tag string) *Dialog {
	for i := range p.Dialogs {
		if p.Dialogs[i].Tag == tag {
			return &p.Dialogs[i]
		}
	}
	return nil
}

// noteDialog returns the dialog with a tag, which it adds if it is new. It returns nil for no tag, and past the limit.
func (p *Progress) noteDialog(tag string) *Dialog {
	if d := p.dialog(tag); d != nil || tag == "" || len(p.Dialogs) == maxDialogs {
		return d
	}
	p.Dialogs = append(p.Dialogs, Dialog{Tag: tag})
	return &p.Dialogs[len(p.Dialogs)-1]
}

// advance moves the state by a message that is no retransmission.
func (p *Progress) advance(m *Message) {
	switch {
	case m.Method == "BYE" && m.IsRequest():
		p.onBye(m)
	case m.Method == "CANCEL" && m.IsRequest():
		p.onCancel(m)
	case m.showsAnswer && !p.Answered.IsSet():
		p.Answered, p.KeptDialog = m.At, m.Dialog
		p.resume()
	case m.Method != "INVITE":
		return
	case m.IsRequest():
		p.onInvite(m)
	case m.Status.IsSuccess():
		p.onSuccess(m)
	case m.Status.IsFailure():
		p.onFailure(m)
	case m.Status != Trying && !p.Ringing.IsSet() && !p.Answered.IsSet():
		p.Ringing = m.At
	}
}

func (p *Progress) end(m *Message) { p.Ended, p.Ending = m.At, m }

func (p *Progress) resume() { p.Ended, p.Ending = packet.Mark{}, nil }

func (p *Progress) onInvite(m *Message) {
	if p.Answered.IsSet() {
		return
	}
	if m.InDialog && p.MissedStart { // a re-INVITE shows that the call was answered before
		p.Answered = m.At
		p.KeptDialog = m.Dialog
		return
	}
	// After a rejection the caller may try again with a new CSeq, or a proxy with the same.
	wasRejected := p.Final != nil && p.Final.Status != RequestTerminated && !p.Cancelled
	if m.CSeq > p.inviteCSeq || wasRejected {
		p.Final = nil
		p.Cancelled = false
		p.resume()
	}
	p.inviteCSeq = max(p.inviteCSeq, m.CSeq)
}

func (p *Progress) onSuccess(m *Message) {
	if !p.Answered.IsSet() {
		p.Answered = m.At
		p.KeptDialog = m.Dialog
		p.inviteCSeq = m.CSeq
		p.resume() // an answer outweighs a CANCEL that it crossed, and another fork's failure
	}
	if !p.FinalStatus().IsSuccess() {
		p.Final = m
	}
	if answersInitialInvite := m.Requester == Caller && m.CSeq == p.inviteCSeq; !answersInitialInvite {
		return
	}
	if d := p.noteDialog(m.Dialog); d != nil {
		d.Confirmed = true
	}
}

func (p *Progress) onFailure(m *Message) {
	if p.Answered.IsSet() || m.Requester != Caller || m.CSeq < p.inviteCSeq {
		return
	}
	p.Final = m
	if !p.Ended.IsSet() {
		p.end(m)
	}
}

func (p *Progress) onCancel(m *Message) {
	if p.Answered.IsSet() || p.Ended.IsSet() {
		return
	}
	p.Cancelled = true
	p.end(m)
}

// onBye ends the call, unless it only drops the spare one of two forks that both answered.
func (p *Progress) onBye(m *Message) {
	if p.Ended.IsSet() {
		return
	}
	if d := p.dialog(m.Dialog); d != nil {
		d.Terminated = true
		if up := slices.IndexFunc(p.Dialogs, Dialog.isUp); up >= 0 {
			if m.Dialog == p.KeptDialog {
				p.KeptDialog = p.Dialogs[up].Tag
			}
			return
		}
	}
	p.Cancelled = !p.Answered.IsSet()
	p.end(m)
}

func (p *Progress) state() string {
	switch status := p.FinalStatus(); {
	case p.IsEstablished():
		return "established"
	case p.Answered.IsSet():
		return "completed"
	case status == RequestTerminated, status == 0 && p.Cancelled:
		return "cancelled"
	case status != 0:
		return "rejected"
	}
	return "unanswered"
}
