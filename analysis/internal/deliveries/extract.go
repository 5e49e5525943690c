package deliveries

import (
	"cmp"
	"fmt"

	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

// failExtraction keeps the first failure to write a file. err may be nil.
func (t *Tracker) failExtraction(err error) { t.extractErr = cmp.Or(t.extractErr, err) }

// copyBuffer returns the one buffer through which content is copied.
func (t *Tracker) copyBuffer() []byte {
	if t.buffer == nil {
		t.buffer = make([]byte, bufferSize)
	}
	return t.buffer
}

// createFile returns nil if nothing is extracted.
func (t *Tracker) createFile() result.File {
	if t.config.Extractor == nil || t.Err() != nil {
		return nil
	}
	f, err := t.config.Extractor.Create()
	if err != nil {
		t.failExtraction(err)
		return nil
	}
	return f
}

// commitFile returns the path that a file got, or nil after any failure.
func (t *Tracker) commitFile(f result.File, name string, size int64) *string {
	if t.Err() != nil {
		f.Discard()
		return nil
	}
	path, err := f.Commit(name, size)
	t.failExtraction(err)
	return show.OrNull(path)
}

// chooseFileName returns where in the folder an object goes. It adds a finding if the object's location would leave the folder.
func (s *session) chooseFileName(o *object) string {
	var name string
	var wasUnsafe bool
	if o.result.Location != nil {
		name, wasUnsafe = safeName(*o.result.Location)
	}
	if name == "" {
		name = fmt.Sprintf("session-%d-toi-%s", s.id, o.toi)
	}
	if wasUnsafe {
		s.addFinding(o, s.unsafeLocationFinding(o, name))
	}
	return name
}

// partialName marks a faulty file with its state.
func partialName(name, state string) string { return name + "." + state }

// extractPartial writes the source symbols that came of a faulty file, each at its place, if the user asked for that.
// They are not inflated, since an encoding cannot be undone across a hole.
func (s *session) extractPartial(o *object, d description) {
	t := s.tracker
	isFile := !o.isFDT && !d.header.CID
	placesAreKnown := o.hasOTI && !o.irregular && !o.hasSubBlocks()
	if !t.config.Partial || !isFile || !placesAreKnown || o.sourceSymbols == 0 {
		return
	}
	f := t.createFile()
	if f == nil {
		return
	}
	var dataOffset int64
	if d.isFCAST {
		dataOffset = d.header.DataOffset(o.oti.TransferLength)
	}
	t.writeSourceSymbols(f, o, dataOffset)
	name := partialName(s.chooseFileName(o), o.result.State)
	o.result.Path = t.commitFile(f, name, o.oti.TransferLength-dataOffset)
}

// writeSourceSymbols writes what came of an object's bytes from dataOffset on.
func (t *Tracker) writeSourceSymbols(f result.File, o *object, dataOffset int64) {
	data := make([]byte, o.oti.SymbolLength)
	for _, sbn := range o.blockNumbers() {
		b := o.blocks[sbn]
		for _, s := range b.sorted()[:b.sourceSymbols] {
			t.loadSymbol(o, s, data)
			start := (o.partition.Start(sbn) + int64(s.esi)) * o.oti.SymbolLength
			from := max(start, dataOffset)
			to := min(start+o.oti.SymbolLength, o.oti.TransferLength)
			if from < to && t.extractErr == nil {
				_, err := f.WriteAt(data[from-start:to-start], from-dataOffset)
				t.failExtraction(err)
			}
		}
	}
}
