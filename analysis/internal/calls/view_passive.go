package calls

// passiveTraffic is what the passive party of a UDP line heard and sent under one negotiation (comedia §4.6).
type passiveTraffic struct {
	section *mediaSection
	heard   *Path   // the first flow to reach it, or nil
	sent    []*Path // never empty
}

// findPassiveTraffic returns that of the media, and that of RTCP, for each negotiation that gave the passive party a new address.
func (v *lineView) findPassiveTraffic() (all []passiveTraffic) {
	if v.call.missedStart {
		return nil
	}
	for i, n := range v.agreed {
		s := n.passiveUDPSection()
		if s == nil || i > 0 && v.agreed[i-1].sectionOf(s.party).listener() == s.listener() {
			continue
		}
		for _, isRTCP := range [...]bool{false, true} {
			if traffic := v.trafficOf(s, isRTCP, n.offer.at.Frame); len(traffic.sent) > 0 {
				all = append(all, traffic)
			}
		}
	}
	return all
}

// passiveUDPSection returns the section of the one party that must wait for a packet, or nil.
func (n *negotiation) passiveUDPSection() *mediaSection {
	if n.dialect != latching || n.connects[caller] == n.connects[callee] {
		return nil
	}
	if n.connects[n.offer.party] {
		return n.answer
	}
	return n.offer
}

func (v *lineView) trafficOf(s *mediaSection, isRTCP bool, sinceFrame int64) passiveTraffic {
	traffic := passiveTraffic{section: s}
	for _, path := range v.paths {
		if path.isRTCP != isRTCP || path.packets == 0 || path.first.Frame < sinceFrame {
			continue
		}
		if path.receiver != s.party {
			traffic.sent = append(traffic.sent, path.Path)
		} else if traffic.heard == nil && s.takesMediaAt(path.flow.To()) {
			traffic.heard = path.Path
		}
	}
	return traffic
}
