package deliveries

import (
	"cmp"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/fcast"
)

// slice is one piece of a file that FCAST sent as several objects (§3.3).
type slice struct {
	count, index uint64
	offset       int64
	object       *object
	blob         blob
	// doubt is set if the digest is not the slice's own. Neither text says whether it should be, or the whole file's.
	doubt *fcast.Metadata
}

// whole is a file whose slices are being gathered.
type whole struct {
	location string
	count    uint64
	slices   map[uint64]*slice
}

func sliceOf(m fcast.Metadata) (s slice, ok bool) {
	var errs [3]error
	s.count, errs[0] = strconv.ParseUint(m.Get("Fcast-Obj-Slice-Nb"), 10, 32)
	s.index, errs[1] = strconv.ParseUint(m.Get("Fcast-Obj-Slice-Idx"), 10, 32)
	s.offset, errs[2] = strconv.ParseInt(m.Get("Fcast-Obj-Slice-Offset"), 10, 64)
	return s, cmp.Or(errs[:]...) == nil && s.count > 1 && s.index < s.count && s.offset >= 0
}

func (s *session) addSlice(o *object, r *reading, part slice) {
	location := show.Clip(r.metadata.Get("Content-Location"))
	part.object, part.blob = o, r.slice
	if wrong, _ := r.wrongDigest(r.metadata); wrong != "" {
		part.doubt = &fcast.Metadata{Fields: []fcast.Field{{Name: wrong, Value: show.Clip(r.metadata.Get(wrong))}}}
	}
	i := slices.IndexFunc(s.wholes, func(w *whole) bool {
		return w.location == location && w.count == part.count && w.slices[part.index] == nil
	})
	if i < 0 {
		i, s.wholes = len(s.wholes), append(s.wholes, &whole{location, part.count, map[uint64]*slice{}})
	}
	w := s.wholes[i]
	if w.slices[part.index] = &part; uint64(len(w.slices)) == w.count {
		s.wholes = slices.Delete(s.wholes, i, i+1)
		s.join(w)
		w.release(&s.tracker.store)
		s.joined = append(s.joined, w.location)
	}
}

func (w *whole) sorted() []*slice {
	return slices.SortedFunc(maps.Values(w.slices), func(a, b *slice) int { return cmp.Or(cmp.Compare(a.offset, b.offset), cmp.Compare(a.index, b.index)) })
}

func (w *whole) release(st *store) {
	for _, part := range w.slices {
		st.release(&part.blob)
	}
}

// copySlices writes each slice at its offset, and also in order to check.
func (t *Tracker) copySlices(parts []*slice, f result.File, check io.Writer) (end int64) {
	for _, part := range parts {
		for at := int64(0); at < part.blob.size && t.Err() == nil; at += fileBuffer {
			b := t.copyBuffer()[:min(fileBuffer, part.blob.size-at)]
			t.store.read(&part.blob, at, b)
			if _, _ = check.Write(b); f != nil {
				_, err := f.WriteAt(b, part.offset+at)
				t.fail(err)
			}
		}
		end = max(end, part.offset+part.blob.size)
	}
	return end
}

func (s *session) join(w *whole) {
	t, parts := s.tracker, w.sorted()
	var size int64
	var doubts fcast.Metadata
	for _, part := range parts {
		if part.offset != size {
			s.note(part.object, objectIncomplete.On(s.subjectOf(part.object), []int64{part.object.first.Frame},
				"The slices of %q do not fit together: slice %d begins at byte %d, not %d.", w.location, part.index, part.offset, size))
			return
		}
		if size += part.blob.size; part.doubt != nil {
			doubts.Fields = append(doubts.Fields, part.doubt.Fields...)
		}
	}
	if size > t.config.Limits.Max(limits.ObjectSize) {
		t.config.Limits.Hit(limits.ObjectSize)
		return
	}
	f, v, name, sound := t.create(), newVerifier(doubts), s.fileName(parts[0].object), true
	t.copySlices(parts, f, v)
	for _, part := range parts {
		if part.doubt != nil {
			if wrong, _ := v.check(*part.doubt); wrong != "" {
				s.spoil(part)
				sound = false
			}
		}
	}
	switch {
	case f == nil:
	case sound:
		path := t.commit(f, name, size)
		for _, part := range parts {
			part.object.result.Path = path
		}
	case t.config.Partial:
		parts[0].object.result.Path = t.commit(f, name+"."+result.Corrupt, size)
	default:
		f.Discard()
	}
}

func (s *session) spoil(part *slice) {
	o := part.object
	o.result.State, o.result.Size, o.result.SHA256 = result.Corrupt, nil, nil
	s.note(o, s.corruption(o, &reading{fault: digestMismatch, detail: "does not match its " + part.doubt.Fields[0].Name}))
}

// unjoined returns a finding for each file that lacks a slice.
func (s *session) unjoined() (findings []*result.Finding) {
	t := s.tracker
	for _, w := range s.wholes {
		parts := w.sorted()
		for _, part := range parts {
			// A length that is the slice's own shows that the digest was meant to be too.
			if part.doubt != nil && part.object.result.Metadata["Content-Length"] == strconv.FormatInt(part.blob.size, 10) {
				s.spoil(part)
			}
		}
		if slices.Contains(s.joined, w.location) { // part of another round under new TOIs
			continue
		}
		var lacking []string
		for i := uint64(0); i < w.count && len(lacking) <= maxNamed; i++ {
			if w.slices[i] == nil {
				lacking = append(lacking, strconv.FormatUint(i, 10))
			}
		}
		o, missing := parts[0].object, int64(w.count)-int64(len(parts))
		findings = append(findings, objectIncomplete.On(s.subjectOf(o), []int64{o.first.Frame},
			"%q from %s was sent in %d slices and cannot be joined: it lacks slice %s.", w.location, s.source, w.count, named(lacking, missing)))
		if last := parts[len(parts)-1]; t.config.Partial && last.offset <= t.config.Limits.Max(limits.ObjectSize) {
			if f := t.create(); f != nil {
				o.result.Path = t.commit(f, s.fileName(o)+"."+result.Incomplete, t.copySlices(parts, f, io.Discard))
			}
		}
	}
	return findings
}
