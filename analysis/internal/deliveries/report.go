package deliveries

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
)

func (s *session) ref() string { return show.Ref("delivery", s.number) }

// report gives the sink the findings and the result of a session whose objects are final.
func (s *session) report() {
	d := s.summary()
	found := s.finalizeUnjoined()
	seen := newSeenTOIs(s.objects, &s.carousel)
	listedFDT := s.listedFDTInstance()
	for _, o := range s.objectsByTOI() {
		if isNew := addScheme(d, o); isNew {
			found = appendIfFound(found, s.checkScheme(o))
		}
		if o.isFDT && o != listedFDT {
			continue
		}
		o.result.Closed = o.closed
		d.Objects = append(d.Objects, o.result)
		for _, f := range o.findings {
			if isMadeGood := f.Code == objectIncomplete.Code && s.hasCompleteEquivalent(o, seen); !isMadeGood {
				found = append(found, f)
			}
		}
	}
	carousels, missing := s.reportCarousel(seen)
	d.Carousels = carousels
	found = append(found, missing...)
	found = appendIfFound(found, s.checkFDTEntries())

	sink := s.tracker.config.Sink
	for _, f := range found {
		s.alerted.Raise(sink, f)
	}
	sink.Delivery(d)
}

func appendIfFound(found []*result.Finding, f *result.Finding) []*result.Finding {
	if f == nil {
		return found
	}
	return append(found, f)
}

func (s *session) objectsByTOI() []*object {
	sorted := slices.Clone(s.objects)
	slices.SortStableFunc(sorted, func(a, b *object) int { return cmp.Or(cmp.Compare(a.wraps, b.wraps), a.toi.Compare(b.toi)) })
	return sorted
}

// addScheme lists the FEC scheme of an object that had symbols to decode, and reports whether it is the first of that scheme.
func addScheme(d *result.Delivery, o *object) (isNew bool) {
	if o.stream != nil || o.packets == 0 {
		return false
	}
	scheme := o.oti.Scheme.String()
	if slices.Contains(d.FEC, scheme) {
		return false
	}
	d.FEC = append(d.FEC, scheme)
	return true
}

// hasCompleteEquivalent reports whether an object's content came under another TOI.
// Where its own TOI has several versions, the complete object may be one of those, which is other content.
func (s *session) hasCompleteEquivalent(o *object, seen *seenTOIs) bool {
	return len(s.carousel.equivalents) > 0 && len(s.versions[o.objectKey]) == 1 && seen.isComplete(o.toi)
}

// snapshot returns the summary of a session that goes on, with the state of each object.
func (s *session) snapshot() *result.Delivery {
	d := s.summary()
	for _, o := range s.objects {
		d.Objects = append(d.Objects, &result.Object{TOI: o.result.TOI, State: o.result.State})
	}
	return d
}

// summary returns the session's result without its schemes, objects and carousels.
func (s *session) summary() *result.Delivery {
	d := &result.Delivery{
		Ref: s.ref(), Number: s.number, Transport: "alc", Application: cmp.Or(string(s.application), "none"),
		Session: strconv.FormatUint(s.id, 10), Sender: s.source.String(),
		Span:    result.Span{First: show.Time(s.first.Time), Last: show.Time(s.last.Time), FirstFrame: s.first.Frame},
		Packets: s.packets, Bytes: s.bytes, NACKs: s.nacks, Closed: s.closed,
		FEC: []string{}, Objects: []*result.Object{}, Carousels: []result.Carousel{},
	}
	if s.isNORM {
		d.Transport = "norm"
		d.Instance = new(int(s.instance))
	}
	s.listChannels(d)
	if duration := s.last.Time - s.first.Time; duration > 0 {
		d.Rate = new(float64(8*s.bytes) * float64(timers.Second) / float64(duration))
	}
	if s.distinctSourceSymbols > 0 {
		d.Rounds = new(float64(s.sourceSymbols) / float64(s.distinctSourceSymbols))
		d.RepairOverhead = new(float64(s.repairSymbols) / float64(s.sourceSymbols))
	}
	return d
}

func (s *session) listChannels(d *result.Delivery) {
	filters := make([]string, 0, len(s.channels))
	for _, channel := range s.channels {
		if group := channel.To().String(); !slices.Contains(d.Groups, group) {
			d.Groups = append(d.Groups, group)
		}
		filters = append(filters, "("+show.DisplayFilter(&channel)+")")
		if s.tracker.config.Evidence {
			d.Evidence = append(d.Evidence, result.Packets{Flow: channel, First: s.first.Frame, Last: s.last.Frame})
		}
	}
	d.Filter = new(strings.Join(filters, " || "))
}
