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

// slicePosition is where a slice's metadata places it in its file (FCAST §3.3).
type slicePosition struct {
	count, index uint64
	offset       int64
}

// slicePositionOf reports false unless the metadata is that of one of several slices.
func slicePositionOf(m fcast.Metadata) (slicePosition, bool) {
	count, err := strconv.ParseUint(m.Get("Fcast-Obj-Slice-Nb"), 10, 32)
	if err != nil || count <= 1 {
		return slicePosition{}, false
	}
	index, err := strconv.ParseUint(m.Get("Fcast-Obj-Slice-Idx"), 10, 32)
	if err != nil || index >= count {
		return slicePosition{}, false
	}
	offset, err := strconv.ParseInt(m.Get("Fcast-Obj-Slice-Offset"), 10, 64)
	if err != nil || offset < 0 {
		return slicePosition{}, false
	}
	return slicePosition{count: count, index: index, offset: offset}, true
}

func isSlice(m fcast.Metadata) bool {
	_, ok := slicePositionOf(m)
	return ok
}

// slice is one complete piece of a file that FCAST sent as several objects.
type slice struct {
	slicePosition
	object *object
	data   blob
	// unmatchedDigest is a digest in the slice's metadata that its own data does not match, or nil.
	// It may be the whole file's: neither the draft nor the RFC says which a slice should carry.
	unmatchedDigest *fcast.Field
}

// slicedFile is a file whose slices are being gathered.
type slicedFile struct {
	location string
	count    uint64
	slices   map[uint64]*slice // by index
}

// byOffset returns the slices that have come, in the order of the file.
func (f *slicedFile) byOffset() []*slice {
	return slices.SortedFunc(maps.Values(f.slices), func(a, b *slice) int {
		return cmp.Or(cmp.Compare(a.offset, b.offset), cmp.Compare(a.index, b.index))
	})
}

func (f *slicedFile) release(s *store) {
	for _, part := range f.slices {
		s.release(&part.data)
	}
}

// addSlice takes the content of a complete slice, and joins its file if it was the last to come.
func (s *session) addSlice(o *object, d *decoding) {
	position, _ := slicePositionOf(d.metadata)
	part := &slice{slicePosition: position, object: o, data: d.sliceData}
	if field, _ := d.mismatchedDigest(d.metadata); field != "" {
		part.unmatchedDigest = &fcast.Field{Name: field, Value: show.Clip(d.metadata.Get(field))}
	}
	file := s.fileLacking(show.Clip(d.metadata.Get(contentLocation)), position)
	file.slices[part.index] = part
	if uint64(len(file.slices)) < file.count {
		return
	}
	s.unjoined = slices.DeleteFunc(s.unjoined, func(other *slicedFile) bool { return other == file })
	s.joinedLocations = append(s.joinedLocations, file.location)
	s.join(file)
	file.release(&s.tracker.store)
}

// fileLacking returns the first file that lacks a slice, or a new one.
func (s *session) fileLacking(location string, position slicePosition) *slicedFile {
	for _, file := range s.unjoined {
		if file.location == location && file.count == position.count && file.slices[position.index] == nil {
			return file
		}
	}
	file := &slicedFile{location: location, count: position.count, slices: map[uint64]*slice{}}
	s.unjoined = append(s.unjoined, file)
	return file
}

// join tests and extracts a file that has all of its slices.
func (s *session) join(file *slicedFile) {
	t := s.tracker
	parts := file.byOffset()
	var size int64
	var fileDigests fcast.Metadata
	for _, part := range parts {
		if part.offset != size {
			s.addFinding(part.object, s.misplacedSliceFinding(file, part, size))
			return
		}
		size += part.data.size
		if part.unmatchedDigest != nil {
			fileDigests.Fields = append(fileDigests.Fields, *part.unmatchedDigest)
		}
	}
	if size > t.config.Limits.Max(limits.ObjectSize) {
		t.config.Limits.Hit(limits.ObjectSize)
		return
	}

	out := t.createFile()
	name := s.chooseFileName(parts[0].object)
	joined := newDigester(fileDigests)
	t.copySlices(parts, out, joined)
	isSound := s.testFileDigests(parts, joined)
	if out == nil {
		return
	}
	switch {
	case isSound:
		path := t.commitFile(out, name, size)
		for _, part := range parts {
			part.object.result.Path = path
		}
	case t.config.Partial:
		parts[0].object.result.Path = t.commitFile(out, partialName(name, result.Corrupt), size)
	default:
		out.Discard()
	}
}

// testFileDigests marks as corrupt each slice whose digest is not the joined file's either, and reports whether there was none.
func (s *session) testFileDigests(parts []*slice, joined *digester) (isSound bool) {
	isSound = true
	for _, part := range parts {
		digest := part.unmatchedDigest
		if digest == nil {
			continue
		}
		if field, _ := joined.mismatch(metadataWith(digest.Name, digest.Value)); field != "" {
			s.recordCorruptSlice(part)
			isSound = false
		}
	}
	return isSound
}

func (s *session) recordCorruptSlice(part *slice) {
	part.object.result.Size = nil
	part.object.result.SHA256 = nil
	s.recordCorrupt(part.object, wrongDigest(part.unmatchedDigest.Name))
}

// copySlices writes each slice to out at its offset, and one after another to inOrder. out may be nil.
// It returns where the furthest slice ends.
func (t *Tracker) copySlices(parts []*slice, out result.File, inOrder io.Writer) (end int64) {
	for _, part := range parts {
		for at := int64(0); at < part.data.size && t.Err() == nil; at += bufferSize {
			b := t.copyBuffer()[:min(bufferSize, part.data.size-at)]
			t.store.read(&part.data, at, b)
			_, _ = inOrder.Write(b)
			if out != nil {
				_, err := out.WriteAt(b, part.offset+at)
				t.failExtraction(err)
			}
		}
		end = max(end, part.offset+part.data.size)
	}
	return end
}

// finalizeUnjoined deals with the files that still lack a slice when the session ends, and returns a finding for each.
func (s *session) finalizeUnjoined() (found []*result.Finding) {
	for _, file := range s.unjoined {
		parts := file.byOffset()
		for _, part := range parts {
			if part.unmatchedDigest != nil && part.metadataIsItsOwn() {
				s.recordCorruptSlice(part)
			}
		}
		if slices.Contains(s.joinedLocations, file.location) { // these are part of another round, under new TOIs
			continue
		}
		found = append(found, s.lackingSlicesFinding(file, parts[0].object))
		s.extractUnjoined(parts)
	}
	return found
}

// metadataIsItsOwn reports whether Content-Length is that of the slice, which shows that the digest was meant to be too.
func (s *slice) metadataIsItsOwn() bool {
	return s.object.result.Metadata[contentLength] == strconv.FormatInt(s.data.size, 10)
}

// extractUnjoined writes the slices that came of a file, each at its place, if the user asked for that.
func (s *session) extractUnjoined(parts []*slice) {
	t := s.tracker
	if !t.config.Partial || parts[len(parts)-1].offset > t.config.Limits.Max(limits.ObjectSize) {
		return
	}
	out := t.createFile()
	if out == nil {
		return
	}
	first := parts[0].object
	name := partialName(s.chooseFileName(first), result.Incomplete)
	size := t.copySlices(parts, out, io.Discard)
	first.result.Path = t.commitFile(out, name, size)
}
