package sdp

import (
	"strings"

	pion "github.com/pion/sdp/v3"
)

// readBundles marks the sections that a BUNDLE group names after its first, whose transport they share (RFC 9143 §7).
func (s *Session) readBundles(description *pion.SessionDescription) {
	var places map[string]int // by mid
	for _, a := range description.Attributes {
		group, isBundle := strings.CutPrefix(a.Value, "BUNDLE ")
		if a.Key != pion.AttrKeyGroup || !isBundle {
			continue
		}
		if places == nil {
			places = placesByMID(description)
		}
		s.readBundle(strings.Fields(group), places)
	}
}

func placesByMID(description *pion.SessionDescription) map[string]int {
	places := map[string]int{}
	for i, section := range description.MediaDescriptions {
		if mid, ok := section.Attribute(pion.AttrKeyMID); ok {
			places[mid] = i
		}
	}
	return places
}

func (s *Session) readBundle(mids []string, places map[string]int) {
	tag, hasTag := places[mids[0]]
	if !hasTag {
		return
	}
	for _, mid := range mids[1:] {
		if place, ok := places[mid]; ok && place != tag {
			s.Media[place].Bundled = true
			s.Media[place].BundleTag = tag
		}
	}
}
