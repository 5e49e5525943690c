package deliveries

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/fec"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/fcast"
)

// head is what is known of an object before its data is read.
type head struct {
	fcast    bool
	header   fcast.Header
	metadata fcast.Metadata
	sum      fcast.Checksum // over the header
	tooLarge bool
}

// reading is the outcome of reading an object with one code.
type reading struct {
	head
	content
	fault   *findings.Rule // why it is corrupt
	detail  string
	limit   *limits.Limit
	lacking bool
	checked bool // a checksum or digest covers all of the data
	// One of these holds the content.
	text  bytes.Buffer
	file  result.File
	slice blob
}

// readHead reads an FCAST header from in, if the object has one. Otherwise in is left anywhere.
func (s *session) readHead(in io.Reader, size int64) (h head) {
	var fixed [fcast.FixedSize]byte
	if _, err := io.ReadFull(in, fixed[:]); err != nil || s.application == flute {
		return h
	}
	if h.header, h.fcast = fcast.ParseHeader(fixed[:], size); !h.fcast {
		return h
	}
	limit := s.tracker.config.Limits.Max(limits.Metadata)
	text, err := io.ReadAll(io.LimitReader(in, min(h.header.Length-fcast.FixedSize, limit+1)))
	_, _ = h.sum.Write(fixed[:])
	_, _ = h.sum.Write(text)
	if err != nil {
		text = text[:bytes.LastIndexByte(text, '\n')+1] // whole lines of an incomplete object
	}
	h.metadata, err = fcast.ParseMetadata(text, h.header.Gzipped, limit)
	h.tooLarge = errors.Is(err, fcast.ErrTooLarge) || int64(len(text)) > limit
	// Other files begin with small numbers too, so a large claim needs more to go by.
	if h.tooLarge && err != nil && !h.header.Gzipped && !bytes.Contains(text[:min(len(text), 256)], []byte(": ")) && s.application != fcastApp {
		return head{}
	}
	return h
}

// named reports whether the metadata has an entry that only FCAST would put there.
func (h *head) named() bool {
	return slices.ContainsFunc(h.metadata.Fields, func(f fcast.Field) bool {
		name := strings.ToLower(f.Name)
		return strings.HasPrefix(name, "content-") || strings.HasPrefix(name, "fcast-")
	})
}

// read decodes and checks an object, and writes its content where that belongs.
func (s *session) read(o *object, code fec.Code) *reading {
	in := s.assemble(o, code)
	r := &reading{head: s.readHead(in, o.oti.TransferLength)}
	if r.fcast {
		s.readFCAST(o, in, r)
		if r.fault != checksumMismatch || s.application == fcastApp || r.named() {
			return r
		}
		s.discard(r)
	}
	r = &reading{head: head{metadata: s.metadataOf(o)}}
	if s.application == fcastApp && o.plainName() == "" {
		r.fault, r.detail = checksumMismatch, "does not begin with an FCAST header"
		return r
	}
	s.readData(o, s.assemble(o, code), r)
	return r
}

func (s *session) readFCAST(o *object, in io.Reader, r *reading) {
	if r.tooLarge {
		r.limit = new(limits.Metadata)
		return
	}
	if r.header.Global {
		in = io.TeeReader(in, &r.sum)
	}
	if _, err := io.CopyN(io.Discard, in, r.header.DataOffset(o.oti.TransferLength)-r.header.Length); err != nil {
		r.lacking = true
		return
	}
	if r.header.Global || r.sum.Good() {
		s.readData(o, in, r)
	}
	if r.limit != nil || r.lacking {
		return
	}
	if r.checked = r.checked || r.header.Global || r.header.Length == o.oti.TransferLength; !r.sum.Good() {
		r.fault, r.detail = checksumMismatch, "fails its FCAST checksum"
	}
}

func (s *session) readData(o *object, in io.Reader, r *reading) {
	t, limit, out := s.tracker, o.limit(), io.Discard
	_, sliced := sliceOf(r.metadata)
	switch {
	case o.fdt:
		out = &r.text
	case r.header.CID:
		out, limit = &r.text, limits.Metadata
	case sliced:
		out = blobWriter{&t.store, &r.slice}
	default:
		if r.file = t.create(); r.file != nil {
			out = io.NewOffsetWriter(r.file, 0)
		}
	}
	var err error
	r.content, err = readContent(in, r.metadata, out, t.config.Limits.Max(limit), t.copyBuffer())
	_, undecodable := errors.AsType[decodeError](err)
	switch {
	case errors.Is(err, errTooLarge):
		r.limit = &limit
	case errors.Is(err, errLacking):
		r.lacking = true
	case undecodable:
		r.fault, r.detail = checksumMismatch, "cannot be inflated ("+err.Error()+")"
	case err != nil:
		t.fail(err)
		r.lacking = true
	default:
		var wrong string
		// A slice's digest may be that of the whole file, which is checked when the slices are joined.
		if wrong, r.checked = r.wrongDigest(r.metadata); wrong != "" && sliced {
			r.checked = false
		} else if wrong != "" {
			r.fault, r.detail = digestMismatch, "does not match its "+wrong
		}
	}
}

func (s *session) discard(r *reading) {
	if r.file != nil {
		r.file.Discard()
		r.file = nil
	}
	s.tracker.store.release(&r.slice)
}

// best reads an object with each code and each copy of its symbols until one reading is sound.
// Failing that it returns the first, and unproven says whether that only lacked proof.
func (s *session) best(o *object) (r *reading, unproven bool) {
	codes, repaired := []fec.Code{{}}, !o.allSource()
	if s.weighCodes(o); repaired {
		codes = s.possibleCodes(o)
		plausible := func(c fec.Code) bool { return s.readHead(s.assemble(o, c), o.oti.TransferLength).fcast }
		if i := slices.IndexFunc(codes, plausible); i > 0 {
			codes = s.withFirst(o, codes[i])
		}
	}
	for attempt := range 1 + min(1, len(o.others)) {
		if attempt > 0 {
			o.swapOthers()
		}
		for _, code := range codes {
			next := s.read(o, code)
			sound := next.fault == nil && next.limit == nil && !next.lacking
			if sound && repaired && next.checked {
				s.learnCode(o, code)
			}
			if sound && (!repaired || next.checked || s.provesCode(o, code)) {
				return next, false
			}
			if s.discard(next); r == nil || sound {
				r = next
			}
			if sound || next.limit != nil || s.tracker.Err() != nil {
				return r, sound
			}
		}
	}
	return r, false
}
