package deliveries

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/fcast"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// instance is a valid carousel instance descriptor.
type instance struct {
	id       uint64
	complete string // Fcast-CID-Complete, or "" if absent
	list     fcast.List
	at       packet.Mark
}

func (s *session) readCID(o *object, r *reading) {
	t, text := s.tracker, r.text.String()
	list, err := fcast.ParseList(text)
	in := instance{complete: show.Clip(r.metadata.Get("Fcast-CID-Complete")), list: list, at: o.completed}
	id, idErr := strconv.ParseUint(cmp.Or(r.metadata.Get("Fcast-CID-ID"), "0"), 10, 64)
	switch in.id = id; {
	case idErr != nil:
		err = errors.New("its Fcast-CID-ID is no number")
	case !slices.Contains([]string{"", "0", "1"}, in.complete):
		err = errors.New("its Fcast-CID-Complete is neither 0 nor 1")
	}
	if err != nil {
		s.note(o, cidInvalid.On(s.subjectOf(o), []int64{o.completed.Frame},
			"The carousel descriptor %s from %s is invalid: %v. Receivers cannot tell which objects to expect.", o.label(), s.source, err))
		return
	}
	s.rfc6968 = s.rfc6968 || text != "" && !strings.HasSuffix(text, "\x00") && r.encoded == nil
	weight := 2*len(list.Ranges) + blockWeight*len(list.Equivalent)
	if !t.config.Limits.Admit(limits.Symbols, t.symbols+weight) {
		return
	}
	t.symbols, s.ranges = t.symbols+weight, s.ranges+weight
	if len(list.Equivalent) > 0 && s.equivalents == nil {
		s.equivalents = map[rmt.TOI]rmt.TOI{}
	}
	maps.Copy(s.equivalents, list.Equivalent)
	in.list.Equivalent = nil
	s.instances = append(s.instances, in)
}

// original follows equivalences to the TOI under which an object was first sent. Senders should name that one, but may chain.
func (s *session) original(toi rmt.TOI) rmt.TOI {
	for range 16 {
		first, ok := s.equivalents[toi]
		if !ok {
			break
		}
		toi = first
	}
	return toi
}

// arrived has each original TOI of which a packet was seen, and says whether it is complete.
func (s *session) arrived() map[rmt.TOI]bool {
	arrived := map[rmt.TOI]bool{}
	for _, o := range s.order {
		toi := s.original(o.toi)
		arrived[toi] = arrived[toi] || o.result.State == result.Complete
	}
	return arrived
}

// presence is the TOIs that were seen, themselves or through an equivalent, in order.
type presence struct {
	tois     []rmt.TOI
	complete []int64 // how many before each are complete
}

func (s *session) presence(arrived map[rmt.TOI]bool) presence {
	p := presence{tois: slices.Collect(maps.Keys(arrived)), complete: []int64{0}}
	for toi := range s.equivalents {
		if _, seen := arrived[s.original(toi)]; seen {
			p.tois = append(p.tois, toi)
		}
	}
	slices.SortFunc(p.tois, rmt.TOI.Compare)
	p.tois = slices.Compact(p.tois)
	for i, toi := range p.tois {
		p.complete = append(p.complete, p.complete[i]+btoi(arrived[s.original(toi)]))
	}
	return p
}

func (p presence) index(toi rmt.TOI) int {
	i, _ := slices.BinarySearchFunc(p.tois, toi, rmt.TOI.Compare)
	return i
}

// carousels checks each instance against what arrived, and adds to the findings.
func (s *session) carousels(arrived map[rmt.TOI]bool, findings []*result.Finding) ([]result.Carousel, []*result.Finding) {
	config, p := &s.tracker.config, s.presence(arrived)
	slices.SortStableFunc(s.instances, func(a, b instance) int { return cmp.Compare(a.id, b.id) })
	carousels, budget := []result.Carousel{}, config.Limits.Max(limits.ListedTOIs)
	for i, in := range s.instances {
		if i > 0 && in.id == s.instances[i-1].id && slices.Equal(in.list.Ranges, s.instances[i-1].list.Ranges) {
			continue
		}
		// An absent flag means complete in the draft, and not complete in the RFC (§2.2 of both).
		c := result.Carousel{ID: in.id, CompleteFlag: in.complete == "1" || in.complete == "" && !s.rfc6968, Listed: in.list.Count(), Missing: []string{}}
		c.MissingCount = c.Listed
		for _, r := range in.list.Ranges {
			first, end := p.index(r.First), p.index(r.Last.Next())
			c.MissingCount -= int64(end - first)
			c.Received += p.complete[end] - p.complete[first]
			for toi := r.First; budget > 0 && toi.Compare(r.Last) <= 0; toi = toi.Next() {
				if first < end && p.tois[first] == toi {
					first++
				} else {
					c.Missing, budget = append(c.Missing, toi.String()), budget-1
				}
			}
		}
		if int64(len(c.Missing)) < c.MissingCount {
			config.Limits.Hit(limits.ListedTOIs)
		}
		if carousels = append(carousels, c); c.MissingCount > 0 {
			findings = append(findings, s.missing(fmt.Sprintf("Carousel instance %d", c.ID), in.at, c.Missing, c.MissingCount, c.Listed))
		}
	}
	return carousels, findings
}
