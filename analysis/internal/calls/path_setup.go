package calls

import (
	"cmp"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect/dtls"
	"github.com/seqtap/seqtap/dissect/stun"
)

// Setup is what a flow carried to prepare the way for media, and the ICMP errors that it drew.
type Setup struct {
	ICE    ICE
	DTLS   DTLS
	Errors []ErrorRun
	last   packet.Mark // of the flow's own packets
}

// ICE is what one direction carried of the connectivity checks (RFC 8445 §7).
type ICE struct {
	Checks Traffic
	// Nominated is the first check with USE-CANDIDATE.
	Nominated packet.Mark
	// Success and Failure are the first responses, which answer the opposite direction.
	Success, Failure packet.Mark
	ErrorCode        int
}

// DTLS is what one direction carried of the handshake (RFC 6347 §4.2).
type DTLS struct {
	ClientHellos Traffic
	// Flights counts the datagrams with any handshake message in the clear.
	Flights               Traffic
	ServerHello, Finished packet.Mark
	// Aborted is the first fatal alert in the clear.
	Aborted packet.Mark
	Alert   dtls.Alert
}

func (p *Path) setup() *Setup {
	if p.Setup == nil {
		p.Setup = &Setup{}
	}
	return p.Setup
}

func (p *Path) recordSetup(r *packet.Record) {
	at, s := packet.At(&r.Packet), p.setup()
	s.last = at
	inner, _ := stun.Unwrap(r.Payload, int(r.Length))
	if r.Class == packet.DTLS {
		s.DTLS.add(at, dtls.Parse(inner))
	} else if m, ok := p.Call.tracker.stun.Parse(inner); ok && m.Method == stun.Binding {
		s.ICE.add(at, &m)
	}
}

func (i *ICE) add(at packet.Mark, m *stun.Message) {
	switch {
	case m.IsCheck():
		i.Checks.add(at)
		if m.Nominates {
			i.Nominated = cmp.Or(i.Nominated, at)
		}
	case m.Class == stun.Success:
		i.Success = cmp.Or(i.Success, at)
	case m.Class == stun.Failure && !i.Failure.IsSet():
		i.Failure, i.ErrorCode = at, m.ErrorCode
	}
}

func (d *DTLS) add(at packet.Mark, records dtls.Datagram) {
	if records.ClientHello {
		d.ClientHellos.add(at)
	}
	if records.Negotiates {
		d.Flights.add(at)
	}
	if records.ServerHello {
		d.ServerHello = cmp.Or(d.ServerHello, at)
	}
	if records.Finished {
		d.Finished = cmp.Or(d.Finished, at)
	}
	if records.Fatal && !d.Aborted.IsSet() {
		d.Aborted, d.Alert = at, records.Alert
	}
}

// AnswersTo returns what came back to a path's checks. It is the zero value if nothing did.
func (l *Line) AnswersTo(p *Path) ICE {
	if back := p.reverseIn(l.Paths); back != nil && back.Setup != nil {
		return back.Setup.ICE
	}
	return ICE{}
}

// NominatedPair returns the path of the latest check that nominated its pair and succeeded (RFC 8445 §8.1.1), or nil.
func (l *Line) NominatedPair() (found *LinePath) {
	for i := range l.Paths {
		p := &l.Paths[i]
		if p.IsRTCP || p.Setup == nil || !p.Setup.ICE.Nominated.IsSet() || !l.AnswersTo(p.Path).Success.IsSet() {
			continue
		}
		if found == nil || p.Setup.ICE.Nominated.Frame > found.Setup.ICE.Nominated.Frame {
			found = p
		}
	}
	return found
}
