package deliveries

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// maxNamed is how many TOIs, slices or blocks a message names.
const maxNamed = 8

// Rules is the catalogue of this package.
var Rules = []*findings.Rule{
	objectIncomplete, objectMissing, checksumMismatch, digestMismatch, cidInvalid, infoMismatch, fecUnsupported, unsafeLocation,
}

var objectIncomplete = &findings.Rule{
	Code: "object-incomplete", Severity: result.Error, Spec: "RFC 5052 §9.1",
	Meaning: "Too few symbols of an object arrived to rebuild it, or a repair could not be confirmed.",
	Causes:  "More loss than the repair symbols cover, or a capture that began or ended while the object was being sent.",
	Advice:  "Capture for a whole carousel round. If it still lacks symbols, send more repair symbols or lower the rate.",
}

var objectMissing = &findings.Rule{
	Code: "object-missing", Severity: result.Error, Spec: findings.FCAST + " §2.2",
	Meaning: "A carousel descriptor or FDT lists an object of which no packet, and no equivalent, was seen.",
	Causes:  "The sender lists an object that it does not send, sends it on another channel, or the capture is shorter than a round.",
	Advice:  "Capture all of the session's groups for a whole round, and compare the list with the sender's queue.",
}

var checksumMismatch = &findings.Rule{
	Code: "checksum-mismatch", Severity: result.Error, Spec: findings.FCAST + " §2.1",
	Meaning: "An object arrived whole, but fails its FCAST checksum or cannot be decoded.",
	Causes:  "Bytes were damaged where UDP's checksum is off, the sender reused a TOI, or it repairs with a Reed-Solomon code that seqtap does not know.",
	Advice:  "Write it out with --partial and compare it with the original.",
}

var digestMismatch = &findings.Rule{
	Code: "digest-mismatch", Severity: result.Error, Spec: findings.FCAST + " §3.3",
	Meaning: "An object's content does not match the MD5, SHA-1 or SHA-256 in its metadata.",
	Causes:  "The file changed after its metadata was made, or its data was damaged on the way.",
	Advice:  "Write it out with --partial and compare it with the original.",
}

var cidInvalid = &findings.Rule{
	Code: "cid-invalid", Severity: result.Warning, Spec: findings.FCAST + " §2.2",
	Meaning: "A carousel instance descriptor breaks the grammar, so it gives no carousel.",
	Causes:  "A fault in the sender, such as an interval written across the wrap of the TOIs.",
	Advice:  "Report the item named in the message to the sender's maker.",
}

var infoMismatch = &findings.Rule{
	Code: "info-mismatch", Severity: result.Warning, Spec: findings.FCAST + " appendix B",
	Meaning: "The metadata in NORM_INFO differs from the object's own, which wins; or Content-Length is not the object's size.",
	Causes:  "The sender built the two at different times.",
	Advice:  "Receivers that choose objects by NORM_INFO may take the wrong ones. Mend the sender.",
}

var fecUnsupported = &findings.Rule{
	Code: "fec-unsupported", Severity: result.Warning, Spec: "RFC 5052 §6.1",
	Meaning: "The session uses an FEC scheme that seqtap cannot decode. Objects are rebuilt only if all their source symbols came.",
	Causes:  "Raptor, RaptorQ, LDPC, or Reed-Solomon over a field other than GF(2^8) and GF(2^16).",
	Advice:  "A real receiver may have repaired objects that are shown as incomplete here.",
}

var unsafeLocation = &findings.Rule{
	Code: "unsafe-location", Severity: result.Warning, Spec: "RFC 6726 §7.3.2",
	Meaning: "An object's name would leave a receiver's folder: it has .., a backslash or a control code, or is absolute.",
	Causes:  "A sender that passes on its own full paths, or an attack on receivers.",
	Advice:  "seqtap writes it under a safe name. Check that the real receivers do too.",
}

func (s *session) subjectOf(o *object) findings.Subject {
	return findings.Subject{Name: s.subject().Name + " TOI " + o.result.TOI, Ref: o.result.Ref}
}

func (o *object) label() string {
	switch {
	case o.fdt:
		return fmt.Sprintf("FDT instance %d", o.cycle)
	case o.result.Location != nil:
		return fmt.Sprintf("TOI %s (%q)", o.result.TOI, *o.result.Location)
	}
	return "TOI " + o.result.TOI
}

// named lists the first of total things.
func named(first []string, total int64) string {
	first = first[:min(len(first), maxNamed)]
	if more := total - int64(len(first)); more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(first, ", "), more)
	}
	return strings.Join(first, ", ")
}

func (s *session) incomplete(o *object) *result.Finding {
	var why string
	switch r := o.result; {
	case !o.known:
		why = "no EXT_FTI or FDT gave its length and FEC parameters"
	case o.decodable():
		why = "its repair symbols could not be used"
	default:
		var blocks []string
		for _, l := range r.Lacking {
			if l.FirstBlock == l.LastBlock {
				blocks = append(blocks, fmt.Sprintf("%d in block %d", l.Symbols, l.FirstBlock))
			} else {
				blocks = append(blocks, fmt.Sprintf("%d in each of blocks %d-%d", l.Symbols, l.FirstBlock, l.LastBlock))
			}
		}
		if len(blocks) > maxNamed {
			blocks = append(blocks[:maxNamed], "and more")
		}
		why = fmt.Sprintf("it lacks %d of %s (%s)", *r.LackingSymbols, show.Count(o.layout.Symbols, "symbol"), strings.Join(blocks, ", "))
	}
	advice := "They were lost, or sent outside the time of the capture."
	if o.cut > 0 {
		advice = fmt.Sprintf("The snap length cut %s; capture again with -s 0.", show.Count(o.cut, "packet"))
	} else if !o.known || o.decodable() {
		advice = "Capture for a whole round."
	}
	f := objectIncomplete.On(s.subjectOf(o), []int64{o.first.Frame, o.last.Frame}, "%s from %s cannot be rebuilt: %s. %s", o.label(), s.source, why, advice)
	return s.tracker.config.Coverage.Qualify(f, s.first.Time, s.last.Time)
}

func (s *session) unproven(o *object) *result.Finding {
	return objectIncomplete.On(s.subjectOf(o), []int64{o.first.Frame, o.last.Frame},
		"%s from %s has enough symbols for a repair, but no checksum, digest or spare symbol confirms which Reed-Solomon code the sender uses. "+
			"A receiver that knows the code may have it.", o.label(), s.source)
}

func (s *session) corruption(o *object, r *reading) *result.Finding {
	how := "arrived whole"
	if !o.allSource() {
		how = "was repaired"
	}
	return r.fault.On(s.subjectOf(o), []int64{o.completed.Frame}, "%s from %s %s, but %s. A receiver must discard it.", o.label(), s.source, how, r.detail)
}

func (s *session) missing(list string, at packet.Mark, first []string, count, listed int64) *result.Finding {
	which := show.Count(count, "object")
	if len(first) > 0 {
		which = "TOI " + named(first, count)
	}
	f := objectMissing.On(s.subject(), []int64{at.Frame}, "%s of %s from %s lists %s, but no packet of %s was seen. The sender left it out, or the capture is shorter than a round.",
		list, s.subject().Name, s.source, show.Count(listed, "object"), which)
	return s.tracker.config.Coverage.Qualify(f, s.first.Time, s.last.Time)
}

func (s *session) unsafe(o *object, name string) *result.Finding {
	return unsafeLocation.On(s.subjectOf(o), []int64{o.first.Frame}, "The name of %s from %s could leave a receiver's folder. seqtap extracts it as %q.", o.label(), s.source, name)
}

func (s *session) judgeScheme(o *object) []*result.Finding {
	if scheme := o.oti.Scheme; scheme == rmt.NoCode || o.repairable() ||
		!o.known && slices.Contains([]rmt.Scheme{rmt.ReedSolomon, rmt.ReedSolomon8, rmt.SmallSystematic}, scheme) {
		return nil
	}
	return []*result.Finding{fecUnsupported.On(s.subject(), []int64{o.first.Frame},
		"%s from %s uses %s, which seqtap cannot decode. Only objects whose source symbols all came are rebuilt.", s.subject().Name, s.source, o.oti.Scheme)}
}

func (s *session) judgeMetadata(o *object, r *reading) {
	if r.fcast {
		for _, f := range s.infoHead(o).metadata.Fields {
			if own := r.metadata.Get(f.Name); own != f.Value && !strings.HasSuffix(strings.ToLower(f.Name), "authorization") {
				s.note(o, infoMismatch.On(s.subjectOf(o), []int64{o.infoAt.Frame}, "The NORM_INFO of %s from %s gives %s as %q, but the object says %q, which wins.",
					o.label(), s.source, show.Clip(f.Name), show.Clip(f.Value), show.Clip(own)))
				return
			}
		}
	}
	length, err := strconv.ParseInt(r.metadata.Get("Content-Length"), 10, 64)
	if _, sliced := sliceOf(r.metadata); err == nil && !sliced && !r.opaque && !r.header.CID && length != r.plain.size && (r.encoded == nil || length != r.encoded.size) {
		f := infoMismatch.On(s.subjectOf(o), []int64{o.completed.Frame}, "%s from %s has %d bytes, but its Content-Length says %d.", o.label(), s.source, r.plain.size, length)
		f.Spec = findings.FCAST + " §3.3"
		s.note(o, f)
	}
}
