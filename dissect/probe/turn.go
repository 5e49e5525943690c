package probe

import "github.com/seqtap/seqtap/dissect/stun"

// rtpInTURN reads the RTP packet that a message of TURN (RFC 8656) relays.
func (r *Reader) rtpInTURN(b []byte, length int, s *Sample) bool {
	start, size, found := stun.Relayed(b, length)
	if !found || !r.ReadRTP(b[start:min(len(b), start+size)], size, s) {
		return false
	}
	s.IDOffset = 0
	return true
}

// InTURN reports whether the sample is of an RTP packet that TURN relays.
func (s *Sample) InTURN() bool { return s.IDOffset == 0 && s.Format == RTP }
