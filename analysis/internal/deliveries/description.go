package deliveries

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/fec"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/dissect/fcast"
	"github.com/seqtap/seqtap/dissect/flute"
)

// The metadata that FCAST and FLUTE both take from HTTP.
const (
	contentLocation = "Content-Location"
	contentType     = "Content-Type"
	contentLength   = "Content-Length"
	contentEncoding = "Content-Encoding"
)

const (
	// maxKeptMetadata bounds the bytes of one object's metadata that stay in memory until the report.
	maxKeptMetadata = 4096
	// fieldOverhead is what an entry counts for beyond its text, so that the bound holds for many empty ones too.
	fieldOverhead = 64
	// firstFieldWithin is how far into oversized metadata the name of its first entry must end.
	firstFieldWithin = 256
)

// description is what is known of an object apart from its data.
type description struct {
	// isFCAST says that it was read from the header of an FCAST compound object.
	isFCAST          bool
	header           fcast.Header
	metadata         fcast.Metadata
	checksum         fcast.Checksum // of the bytes read so far
	metadataTooLarge bool
}

// hasFCASTFields reports whether the metadata has an entry that other bytes would not give by chance.
func (d *description) hasFCASTFields() bool {
	return slices.ContainsFunc(d.metadata.Fields, func(f fcast.Field) bool {
		name := strings.ToLower(f.Name)
		return strings.HasPrefix(name, "content-") || strings.HasPrefix(name, "fcast-")
	})
}

// describe finds what metadata it can, without checking the object. The object's own header goes first.
func (s *session) describe(o *object) description {
	if o.hasOTI {
		var code fec.Code
		if o.canUseRepairSymbols() {
			code = s.candidatesFor(o).codes[0]
		}
		own := s.readFCASTHeader(s.tracker.newReader(o, code), o.oti.TransferLength)
		if own.isFCAST && (o.isDecodable() || own.hasFCASTFields()) {
			return own
		}
	}
	if info := s.describeFromNORMInfo(o); info.isFCAST {
		return description{metadata: info.metadata, header: fcast.Header{CID: info.header.CID}}
	}
	return description{metadata: s.outOfBandMetadata(o)}
}

// describeFromNORMInfo reads the header-only compound object in NORM_INFO (FCAST appendix B), if there is one.
func (s *session) describeFromNORMInfo(o *object) description {
	d := s.readFCASTHeader(bytes.NewReader(o.normInfo), int64(len(o.normInfo)))
	if d.isFCAST && (d.checksum.Good() || d.hasFCASTFields()) {
		return d
	}
	return description{}
}

// outOfBandMetadata returns what EXT_CENC, the FDT or a plain NORM_INFO says of an object.
func (s *session) outOfBandMetadata(o *object) fcast.Metadata {
	if o.isFDT {
		return metadataWith(contentEncoding, flute.ContentEncoding(o.fdtEncoding))
	}
	if entry := s.fdtEntries[o.toi]; entry != nil {
		return entry.metadata
	}
	if name := o.nameInNORMInfo(); name != "" {
		return metadataWith(contentLocation, name)
	}
	return fcast.Metadata{}
}

func metadataWith(name, value string) fcast.Metadata {
	return fcast.Metadata{Fields: []fcast.Field{{Name: name, Value: value}}}
}

// readFCASTHeader reads up to the end of the metadata of an object of the given size.
// If the object has no FCAST header, the description is empty and in is left anywhere.
func (s *session) readFCASTHeader(in io.Reader, size int64) description {
	var fixed [fcast.FixedSize]byte
	if _, err := io.ReadFull(in, fixed[:]); err != nil || s.application == fluteApplication {
		return description{}
	}
	header, ok := fcast.ParseHeader(fixed[:], size)
	if !ok {
		return description{}
	}
	d := description{isFCAST: true, header: header}
	limit := s.tracker.config.Limits.Max(limits.Metadata)
	text, err := io.ReadAll(io.LimitReader(in, min(header.Length-fcast.FixedSize, limit+1)))
	_, _ = d.checksum.Write(fixed[:])
	_, _ = d.checksum.Write(text)
	if err != nil {
		text = text[:bytes.LastIndexByte(text, '\n')+1] // the whole lines of an incomplete object
	}
	d.metadata, err = fcast.ParseMetadata(text, header.Gzipped, limit)
	d.metadataTooLarge = errors.Is(err, fcast.ErrTooLarge) || int64(len(text)) > limit
	if !d.metadataTooLarge {
		return d
	}
	// Other files begin with small numbers too, and the checksum is out of reach. So this needs more to go by.
	beginsWithField := bytes.Contains(text[:min(len(text), firstFieldWithin)], []byte(": "))
	if beginsWithField || header.Gzipped || s.application == fcastApplication {
		return d
	}
	return description{}
}

// recordDescription puts an object's kind and metadata in its result.
func (s *session) recordDescription(o *object, d description) {
	r := o.result
	r.Location = show.OrNull(show.Clip(d.metadata.Get(contentLocation)))
	r.Type = show.OrNull(show.Clip(d.metadata.Get(contentType)))
	if o.isFDT {
		r.Kind = kindFDT
	} else if d.header.CID {
		r.Kind = kindCID
	}
	kept := 0
	for _, f := range d.metadata.Fields {
		kept += keptSize(f)
		if kept > maxKeptMetadata {
			break
		}
		if isCredential(f) {
			f.Value = "***"
		}
		if f.Value != "" {
			r.Metadata[show.Clip(f.Name)] = show.Clip(f.Value)
		}
	}
	if d.showsRFC6968(o) {
		s.followsRFC6968 = true
	}
}

func keptSize(f fcast.Field) int { return len(f.Name) + len(f.Value) + fieldOverhead }

func isCredential(f fcast.Field) bool {
	return strings.HasSuffix(strings.ToLower(f.Name), "authorization")
}

// showsRFC6968 reports whether a header has a digest that only the RFC defines, or lacks the NUL that the draft demands.
func (d *description) showsRFC6968(o *object) bool {
	if !d.isFCAST || len(d.metadata.Fields) == 0 {
		return false
	}
	lacksNUL := o.isDecodable() && !d.metadata.Terminated // the header of an incomplete object may just be cut short
	return lacksNUL || d.metadata.Get(digestSHA1) != "" || d.metadata.Get(digestSHA256) != ""
}
