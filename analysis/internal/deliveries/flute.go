package deliveries

import (
	"maps"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/fcast"
	fdt "github.com/seqtap/seqtap/dissect/flute"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// description is a file's entry in an FDT.
type description struct {
	file     fdt.File
	metadata fcast.Metadata
	at       packet.Mark
}

func (s *session) readFDT(o *object, document []byte) {
	t := s.tracker
	if s.described == nil {
		s.described = map[rmt.TOI]*description{}
	}
	err := fdt.Parse(document, func(f fdt.File) {
		if s.described[f.TOI] == nil {
			if !t.config.Limits.Admit(limits.Objects, t.descriptions) {
				return
			}
			t.descriptions++
		}
		d, kept := &description{file: fdt.File{TOI: f.TOI, Attributes: map[string]string{}}, at: o.completed}, 0
		for _, name := range slices.Sorted(maps.Keys(f.Attributes)) {
			value := show.Clip(f.Attributes[name])
			if kept += len(name) + len(value) + 64; kept > maxKeptMetadata {
				break
			}
			d.file.Attributes[name] = value
			d.metadata.Fields = append(d.metadata.Fields, fcast.Field{Name: name, Value: value})
		}
		s.described[f.TOI] = d
		for _, file := range s.objects[objectKey{toi: f.TOI}] {
			s.applyDescription(file)
			s.schedule(file)
		}
	})
	if err != nil {
		o.result.State = result.Corrupt
		s.note(o, s.corruption(o, &reading{fault: checksumMismatch, detail: "is no valid FDT (" + show.Clip(err.Error()) + ")"}))
	}
}

// applyDescription lays out a file whose FEC parameters are only in the FDT.
func (s *session) applyDescription(o *object) {
	if d := s.described[o.toi]; d != nil && !o.known && !o.fdt {
		if oti, ok := d.file.OTI(o.oti.Scheme); ok {
			s.layOut(o, oti)
		}
	}
}

// listedFDT picks the instance that stands for TOI 0: the last complete one if all files are described, else a faulty one.
func (s *session) listedFDT() (listed *object) {
	described := !slices.ContainsFunc(s.order, func(o *object) bool { return !o.fdt && s.described[o.toi] == nil })
	for _, o := range s.order {
		if o.fdt && (listed == nil || (o.result.State == result.Complete) == described) {
			listed = o
		}
	}
	return listed
}

// undelivered returns a finding if an FDT names files of which no packet came.
func (s *session) undelivered() []*result.Finding {
	var missing []string
	var first packet.Mark
	for _, toi := range slices.SortedFunc(maps.Keys(s.described), rmt.TOI.Compare) {
		d := s.described[toi]
		if s.objects[objectKey{toi: toi}] == nil && d.file.Attributes["Content-Length"] != "0" { // an empty file needs no packet
			if missing = append(missing, toi.String()); len(missing) == 1 {
				first = d.at
			}
		}
	}
	if len(missing) == 0 {
		return nil
	}
	f := s.missing("The FDT", first, missing, int64(len(missing)), int64(len(s.described)))
	f.Spec = "RFC 6726 §3.2"
	return []*result.Finding{f}
}
