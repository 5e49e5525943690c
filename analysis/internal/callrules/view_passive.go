package callrules

import "github.com/seqtap/seqtap/analysis/internal/calls"

// passiveTraffic is what the passive party of a UDP line heard and sent under one negotiation (comedia §4.6).
type passiveTraffic struct {
	section *calls.Section
	heard   *calls.Path   // the first flow to reach it, or nil
	sent    []*calls.Path // never empty
}

// findPassiveTraffic returns that of the media, and that of RTCP, for each negotiation that gave the passive party a new address.
func (v *lineView) findPassiveTraffic() (all []passiveTraffic) {
	if v.Leg.MissedStart {
		return nil
	}
	for i, n := range v.agreed {
		s := passiveUDPSection(n)
		if s == nil || i > 0 && v.agreed[i-1].SectionOf(s.Party).Listener() == s.Listener() {
			continue
		}
		for _, isRTCP := range [...]bool{false, true} {
			if traffic := v.trafficOf(s, isRTCP, n.Offer.At.Frame); len(traffic.sent) > 0 {
				all = append(all, traffic)
			}
		}
	}
	return all
}

// passiveUDPSection returns the section of the one party that must wait for a packet, or nil.
func passiveUDPSection(n *calls.Negotiation) *calls.Section {
	if n.Dialect != calls.Latching || n.Connects[calls.Caller] == n.Connects[calls.Callee] {
		return nil
	}
	if n.Connects[n.Offer.Party] {
		return n.Answer
	}
	return n.Offer
}

func (v *lineView) trafficOf(s *calls.Section, isRTCP bool, sinceFrame int64) passiveTraffic {
	traffic := passiveTraffic{section: s}
	for _, path := range v.Paths {
		if path.IsRTCP != isRTCP || !path.First.IsSet() || path.First.Frame < sinceFrame {
			continue
		}
		if path.Receiver != s.Party {
			traffic.sent = append(traffic.sent, path.Path)
		} else if traffic.heard == nil && s.TakesMediaAt(path.Flow.To()) {
			traffic.heard = path.Path
		}
	}
	return traffic
}
