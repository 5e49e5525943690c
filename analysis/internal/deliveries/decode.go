package deliveries

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/fec"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/result"
)

// decoding is the outcome of decoding an object with one code and one copy of each symbol.
type decoding struct {
	description
	content
	// verified says that a checksum or digest covers all of the data.
	verified bool

	// What went wrong, if anything.
	corruption *corruption
	overLimit  *limits.Limit
	incomplete bool // the bytes could not all be read or written
	// unconfirmed says that nothing failed, but that nothing shows the repair to have used the sender's code.
	unconfirmed bool

	// One of these holds the content, unless it is a file and nothing is extracted.
	text      bytes.Buffer // of an FDT instance or a CID
	sliceData blob
	file      result.File
}

func (d *decoding) failed() bool { return d.corruption != nil || d.overLimit != nil || d.incomplete }

// discard drops the content of a decoding that is not used.
func (t *Tracker) discard(d *decoding) {
	if d.file != nil {
		d.file.Discard()
		d.file = nil
	}
	t.store.release(&d.sliceData)
}

// decode tries each candidate code, and then each again with the repeats that differed, until a decoding does not fail.
// If all fail it returns the first. Only a decoding that neither failed nor is unconfirmed keeps its content.
func (s *session) decode(o *object) *decoding {
	t := s.tracker
	o.decodeTried = true
	s.narrowCodesBySpareSymbols(o)
	codes := s.codesToTry(o)
	var first *decoding
	for _, withRepeats := range [...]bool{false, true} {
		if withRepeats {
			if len(o.conflicts) == 0 {
				break
			}
			o.swapConflicts()
		}
		for _, code := range codes {
			d := s.decodeWith(o, code)
			if !d.failed() {
				s.confirm(o, code, d)
				return d
			}
			t.discard(d)
			first = cmp.Or(first, d)
			if d.overLimit != nil || t.Err() != nil {
				return first
			}
		}
	}
	return first
}

// codesToTry puts first the first code under which the object begins with an FCAST header.
// For an object that needs no repair it returns only the zero Code.
func (s *session) codesToTry(o *object) []fec.Code {
	if o.hasAllSourceSymbols() {
		return []fec.Code{{}}
	}
	codes := s.candidatesFor(o).codes
	givesHeader := func(code fec.Code) bool {
		return s.readFCASTHeader(s.tracker.newReader(o, code), o.oti.TransferLength).isFCAST
	}
	if i := slices.IndexFunc(codes, givesHeader); i > 0 {
		return withFirst(codes, codes[i])
	}
	return codes
}

// confirm marks a decoding that did not fail as unconfirmed, if it rests on a repair that nothing bears out.
func (s *session) confirm(o *object, code fec.Code, d *decoding) {
	if o.hasAllSourceSymbols() {
		return
	}
	if d.verified {
		s.narrowCodesByVerifiedRepair(o, code)
		return
	}
	if !s.isRepairUnambiguous(o, code) {
		d.unconfirmed = true
		s.tracker.discard(d)
	}
}

// decodeWith reads an object as an FCAST compound object if it is one, and otherwise as bare content.
func (s *session) decodeWith(o *object, code fec.Code) *decoding {
	t := s.tracker
	in := t.newReader(o, code)
	d := &decoding{description: s.readFCASTHeader(in, o.oti.TransferLength)}
	if d.isFCAST {
		t.readFCASTData(o, in, d)
		if !s.onlyResemblesFCAST(d) {
			return d
		}
		t.discard(d)
	}
	d = &decoding{description: description{metadata: s.outOfBandMetadata(o)}}
	if s.application == fcastApplication && o.nameInNORMInfo() == "" {
		d.corruption = noFCASTHeader()
		return d
	}
	t.readData(o, t.newReader(o, code), d)
	return d
}

// onlyResemblesFCAST reports whether an object failed as FCAST, and nothing but its first bytes says that it is FCAST.
func (s *session) onlyResemblesFCAST(d *decoding) bool {
	failedChecksum := d.corruption != nil && d.corruption.rule == checksumMismatch
	return failedChecksum && s.application != fcastApplication && !d.hasFCASTFields()
}

// readFCASTData reads what follows the metadata, and tests the checksum (FCAST §2.1).
func (t *Tracker) readFCASTData(o *object, in io.Reader, d *decoding) {
	if d.metadataTooLarge {
		d.overLimit = new(limits.Metadata)
		return
	}
	coversData := d.header.Global
	if coversData {
		in = io.TeeReader(in, &d.checksum)
	}
	padding := d.header.DataOffset(o.oti.TransferLength) - d.header.Length
	if _, err := io.CopyN(io.Discard, in, padding); err != nil {
		d.incomplete = true
		return
	}
	if coversData || d.checksum.Good() {
		t.readData(o, in, d)
	}
	if d.overLimit != nil || d.incomplete {
		return
	}
	if hasNoData := d.header.Length == o.oti.TransferLength; coversData || hasNoData {
		d.verified = true
	}
	if !d.checksum.Good() {
		d.corruption = wrongFCASTChecksum()
	}
}

// readData undoes the content encoding, puts the content where its kind belongs, and tests its digests.
func (t *Tracker) readData(o *object, in io.Reader, d *decoding) {
	out, limit := t.openDestination(o, d)
	var err error
	d.content, err = readContent(in, d.metadata, out, t.config.Limits.Max(limit), t.copyBuffer())
	_, isInflateError := errors.AsType[inflateError](err)
	switch {
	case err == nil:
		d.checkDigests()
	case errors.Is(err, errTooLarge):
		d.overLimit = new(limit)
	case errors.Is(err, errSymbolsLacking):
		d.incomplete = true
	case isInflateError:
		d.corruption = notInflatable(err)
	default:
		t.failExtraction(err)
		d.incomplete = true
	}
}

// openDestination returns where an object's content goes, and the limit on its size.
func (t *Tracker) openDestination(o *object, d *decoding) (io.Writer, limits.Limit) {
	switch {
	case o.isFDT:
		return &d.text, limits.FDT
	case d.header.CID:
		return &d.text, limits.Metadata
	case isSlice(d.metadata):
		return blobWriter{store: &t.store, blob: &d.sliceData}, limits.ObjectSize
	}
	d.file = t.createFile()
	if d.file == nil {
		return io.Discard, limits.ObjectSize
	}
	return io.NewOffsetWriter(d.file, 0), limits.ObjectSize
}

func (d *decoding) checkDigests() {
	field, checked := d.mismatchedDigest(d.metadata)
	// A slice's digest may be that of the whole file, which is tested when the slices are joined.
	if field != "" && isSlice(d.metadata) {
		return
	}
	d.verified = checked
	if field != "" {
		d.corruption = wrongDigest(field)
	}
}
