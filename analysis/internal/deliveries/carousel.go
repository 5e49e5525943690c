package deliveries

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/fcast"
	"github.com/seqtap/seqtap/dissect/rmt"
)

const (
	// What the items of an object list count for against limits.Symbols. Each holds two TOIs, and an equivalence is in a map.
	rangeCost       = 2
	equivalenceCost = 4
	// maxEquivalenceChain ends the search for an original TOI where equivalences form a loop.
	maxEquivalenceChain = 16
)

// carousel is what the carousel instance descriptors (CIDs) of an FCAST session have said (FCAST §2.2).
type carousel struct {
	instances   []carouselInstance
	equivalents map[rmt.TOI]rmt.TOI // to the TOI under which the object was first sent
	cost        int                 // against limits.Symbols
}

// carouselInstance is the content of one valid CID.
type carouselInstance struct {
	id           uint64
	completeFlag string // Fcast-CID-Complete: "0", "1", or "" if it is absent
	list         fcast.List
	frame        int64 // that completed the CID
}

func parseCarouselInstance(m fcast.Metadata, objectList string) (carouselInstance, error) {
	id, err := strconv.ParseUint(cmp.Or(m.Get("Fcast-CID-ID"), "0"), 10, 64)
	if err != nil {
		return carouselInstance{}, errors.New("its Fcast-CID-ID is no number")
	}
	flag := m.Get("Fcast-CID-Complete")
	if flag != "" && flag != "0" && flag != "1" {
		return carouselInstance{}, errors.New("its Fcast-CID-Complete is neither 0 nor 1")
	}
	list, err := fcast.ParseList(objectList)
	return carouselInstance{id: id, completeFlag: strings.Clone(flag), list: list}, err
}

// isComplete reports whether the sender says that no other objects will follow.
// An absent flag means so in the draft, and not in the RFC (§2.2 of both).
func (i *carouselInstance) isComplete(followsRFC6968 bool) bool {
	if i.completeFlag == "" {
		return !followsRFC6968
	}
	return i.completeFlag == "1"
}

func (i *carouselInstance) repeats(other *carouselInstance) bool {
	return i.id == other.id && slices.Equal(i.list.Ranges, other.list.Ranges)
}

// addCarouselInstance takes the content of a complete CID.
func (s *session) addCarouselInstance(cid *object, d *decoding) {
	t := s.tracker
	objectList := d.text.String()
	instance, err := parseCarouselInstance(d.metadata, objectList)
	if err != nil {
		s.addFinding(cid, s.invalidCIDFinding(cid, err))
		return
	}
	instance.frame = cid.completed.Frame
	// The draft ends the list with a NUL. That may follow the compressed data, so an inflated list shows nothing.
	lacksNUL := objectList != "" && !strings.HasSuffix(objectList, "\x00")
	if lacksNUL && d.encoded == nil {
		s.followsRFC6968 = true
	}
	cost := rangeCost*len(instance.list.Ranges) + equivalenceCost*len(instance.list.Equivalent)
	if !t.config.Limits.Admit(limits.Symbols, t.heldSymbols+cost) {
		return
	}
	t.heldSymbols += cost
	s.carousel.cost += cost
	s.carousel.add(instance)
}

// add moves an instance's equivalences to the carousel, since they hold for the whole session.
func (c *carousel) add(instance carouselInstance) {
	if c.equivalents == nil {
		c.equivalents = map[rmt.TOI]rmt.TOI{}
	}
	maps.Copy(c.equivalents, instance.list.Equivalent)
	instance.list.Equivalent = nil
	c.instances = append(c.instances, instance)
}

// original follows equivalences to the TOI under which an object was first sent. Senders should name that one, but may chain.
func (c *carousel) original(toi rmt.TOI) rmt.TOI {
	for range maxEquivalenceChain {
		earlier, ok := c.equivalents[toi]
		if !ok {
			break
		}
		toi = earlier
	}
	return toi
}

// reportCarousel compares each carousel instance with the objects that were seen.
func (s *session) reportCarousel(seen *seenTOIs) (reported []result.Carousel, found []*result.Finding) {
	bounds := s.tracker.config.Limits
	instances := s.carousel.instances
	slices.SortStableFunc(instances, func(a, b carouselInstance) int { return cmp.Compare(a.id, b.id) })
	reported = []result.Carousel{}
	roomToList := bounds.Max(limits.ListedTOIs)
	for i := range instances {
		instance := &instances[i]
		if i > 0 && instance.repeats(&instances[i-1]) {
			continue
		}
		c := seen.compare(&instance.list, roomToList)
		c.ID = instance.id
		c.CompleteFlag = instance.isComplete(s.followsRFC6968)
		reported = append(reported, c)

		roomToList -= int64(len(c.Missing))
		if int64(len(c.Missing)) < c.MissingCount {
			bounds.Hit(limits.ListedTOIs)
		}
		if c.MissingCount > 0 {
			found = append(found, s.missingFromCarouselFinding(&c, instance.frame))
		}
	}
	return reported, found
}
