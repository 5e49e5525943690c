package deliveries

import (
	"maps"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/fcast"
	"github.com/seqtap/seqtap/dissect/flute"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// fdtEntry is a file's entry in FLUTE's File Delivery Table (RFC 6726 §3.2).
type fdtEntry struct {
	file     flute.File
	metadata fcast.Metadata // the same attributes, by name
	frame    int64          // that completed its FDT instance
}

// newFDTEntry copies as many of a file's attributes as are fit to keep.
func newFDTEntry(file flute.File, frame int64) *fdtEntry {
	entry := &fdtEntry{file: flute.File{TOI: file.TOI, Attributes: map[string]string{}}, frame: frame}
	kept := 0
	for _, name := range slices.Sorted(maps.Keys(file.Attributes)) {
		field := fcast.Field{Name: name, Value: show.Clip(file.Attributes[name])}
		kept += keptSize(field)
		if kept > maxKeptMetadata {
			break
		}
		entry.file.Attributes[name] = field.Value
		entry.metadata.Fields = append(entry.metadata.Fields, field)
	}
	return entry
}

// addFDTInstance takes the entries of an FDT instance, up to any fault in it.
func (s *session) addFDTInstance(now int64, instance *object, document []byte) {
	err := flute.Parse(document, func(file flute.File) { s.addFDTEntry(now, file, instance.completed.Frame) })
	if err != nil {
		s.recordCorrupt(instance, invalidFDT(err))
	}
}

func (s *session) addFDTEntry(now int64, file flute.File, frame int64) {
	t := s.tracker
	if s.fdtEntries[file.TOI] == nil {
		if !t.config.Limits.Admit(limits.Objects, t.heldFDTEntries) {
			return
		}
		t.heldFDTEntries++
	}
	if s.fdtEntries == nil {
		s.fdtEntries = map[rmt.TOI]*fdtEntry{}
	}
	s.fdtEntries[file.TOI] = newFDTEntry(file, frame)
	for _, o := range s.versions[objectKey{toi: file.TOI}] {
		s.takeOTIFromFDT(now, o)
		s.scheduleDecoding(now, o)
	}
}

// takeOTIFromFDT is for a file whose packets have no EXT_FTI.
func (s *session) takeOTIFromFDT(now int64, o *object) {
	entry := s.fdtEntries[o.toi]
	if entry == nil || o.hasOTI || o.isFDT {
		return
	}
	if oti, ok := entry.file.OTI(o.oti.Scheme); ok {
		s.setOTI(now, o, oti)
	}
}

func (s *session) lacksFDTEntry(o *object) bool { return !o.isFDT && s.fdtEntries[o.toi] == nil }

// listedFDTInstance returns the one instance that stands for TOI 0 in the report, or nil. A faulty instance matters only
// if some file has no entry, so it is then the last faulty one, and otherwise the last complete one. Failing that it is the first.
func (s *session) listedFDTInstance() (listed *object) {
	wantComplete := !slices.ContainsFunc(s.objects, s.lacksFDTEntry)
	for _, o := range s.objects {
		isComplete := o.result.State == result.Complete
		if o.isFDT && (listed == nil || isComplete == wantComplete) {
			listed = o
		}
	}
	return listed
}

// unseenFDTEntries returns the entries of the files of which no packet came, by TOI. An empty file needs no packet.
func (s *session) unseenFDTEntries() (unseen []*fdtEntry) {
	for _, toi := range slices.SortedFunc(maps.Keys(s.fdtEntries), rmt.TOI.Compare) {
		entry := s.fdtEntries[toi]
		if s.versions[objectKey{toi: toi}] == nil && entry.file.Attributes[contentLength] != "0" {
			unseen = append(unseen, entry)
		}
	}
	return unseen
}
