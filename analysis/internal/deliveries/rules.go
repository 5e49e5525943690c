package deliveries

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// Rules returns the catalogue of this package. Below each entry stand the functions that make its findings. They change nothing.
func Rules() []*findings.Rule {
	return []*findings.Rule{
		objectIncomplete,
		objectMissing,
		checksumMismatch,
		digestMismatch,
		cidInvalid,
		infoMismatch,
		fecUnsupported,
		unsafeLocation,
	}
}

var objectIncomplete = &findings.Rule{
	Code: "object-incomplete", Severity: result.Error, Spec: "RFC 5052 §9.1",
	Meaning: "Too few symbols of an object arrived to rebuild it, or a repair could not be confirmed.",
	Causes:  "More loss than the repair symbols cover, or a capture that began or ended while the object was being sent.",
	Advice:  "Capture for a whole carousel round. If it still lacks symbols, send more repair symbols or lower the rate.",
}

func (s *session) incompleteFinding(o *object) *result.Finding {
	f := objectIncomplete.On(s.subjectOf(o), []int64{o.first.Frame, o.last.Frame},
		"%s from %s cannot be rebuilt: %s. %s", o.label(), s.source, whyIncomplete(o), adviceForIncomplete(o))
	return s.qualify(f)
}

func whyIncomplete(o *object) string {
	if !o.hasOTI {
		return "no EXT_FTI or FDT gave its length and FEC parameters"
	}
	if o.isDecodable() {
		return "its repair symbols could not be used"
	}
	var runs []string
	for _, run := range o.result.Lacking {
		if len(runs) == maxNamed {
			runs = append(runs, "and more")
			break
		}
		if run.FirstBlock == run.LastBlock {
			runs = append(runs, fmt.Sprintf("%d in block %d", run.Symbols, run.FirstBlock))
		} else {
			runs = append(runs, fmt.Sprintf("%d in each of blocks %d-%d", run.Symbols, run.FirstBlock, run.LastBlock))
		}
	}
	return fmt.Sprintf("it lacks %d of %s (%s)",
		*o.result.LackingSymbols, show.Count(o.partition.Symbols, "symbol"), strings.Join(runs, ", "))
}

func adviceForIncomplete(o *object) string {
	switch {
	case o.cutPackets > 0:
		return fmt.Sprintf("The snap length cut %s; capture again with -s 0.", show.Count(o.cutPackets, "packet"))
	case !o.hasOTI || o.isDecodable():
		return "Capture for a whole round."
	}
	return "They were lost, or sent outside the time of the capture."
}

func (s *session) unconfirmedRepairFinding(o *object) *result.Finding {
	return objectIncomplete.On(s.subjectOf(o), []int64{o.first.Frame, o.last.Frame},
		"%s from %s has enough symbols for a repair, but no checksum, digest or spare symbol confirms "+
			"which Reed-Solomon code the sender uses. A receiver that knows the code may have it.", o.label(), s.source)
}

func (s *session) misplacedSliceFinding(file *slicedFile, part *slice, expectedOffset int64) *result.Finding {
	return objectIncomplete.On(s.subjectOf(part.object), []int64{part.object.first.Frame},
		"The slices of %q do not fit together: slice %d begins at byte %d, not %d.",
		file.location, part.index, part.offset, expectedOffset)
}

func (s *session) lackingSlicesFinding(file *slicedFile, firstSlice *object) *result.Finding {
	var lacking []string
	for index := uint64(0); index < file.count && len(lacking) < maxNamed; index++ {
		if file.slices[index] == nil {
			lacking = append(lacking, strconv.FormatUint(index, 10))
		}
	}
	total := int64(file.count) - int64(len(file.slices))
	return objectIncomplete.On(s.subjectOf(firstSlice), []int64{firstSlice.first.Frame},
		"%q from %s was sent in %d slices and cannot be joined: it lacks slice %s.",
		file.location, s.source, file.count, nameSome(lacking, total))
}

var objectMissing = &findings.Rule{
	Code: "object-missing", Severity: result.Error, Spec: findings.FCAST + " §2.2",
	Meaning: "A carousel descriptor or FDT lists an object of which no packet, and no equivalent, was seen.",
	Causes:  "The sender lists an object that it does not send, sends it on another channel, or the capture is shorter than a round.",
	Advice:  "Capture all of the session's groups for a whole round, and compare the list with the sender's queue.",
}

func (s *session) missingFromCarouselFinding(c *result.Carousel, frame int64) *result.Finding {
	which := show.Count(c.MissingCount, "object")
	if len(c.Missing) > 0 {
		which = "TOI " + nameSome(c.Missing, c.MissingCount)
	}
	return s.missingFinding(fmt.Sprintf("Carousel instance %d", c.ID), frame, c.Listed, which)
}

// checkFDTEntries returns a finding if the FDT lists files of which no packet came, or else nil.
func (s *session) checkFDTEntries() *result.Finding {
	unseen := s.unseenFDTEntries()
	if len(unseen) == 0 {
		return nil
	}
	var tois []string
	for _, entry := range unseen[:min(len(unseen), maxNamed)] {
		tois = append(tois, entry.file.TOI.String())
	}
	f := s.missingFinding("The FDT", unseen[0].frame, int64(len(s.fdtEntries)), "TOI "+nameSome(tois, int64(len(unseen))))
	f.Spec = "RFC 6726 §3.2"
	return f
}

func (s *session) missingFinding(list string, frame, listed int64, which string) *result.Finding {
	subject := s.subject()
	f := objectMissing.On(subject, []int64{frame},
		"%s of %s from %s lists %s, but no packet of %s was seen. The sender left it out, or the capture is shorter than a round.",
		list, subject.Name, s.source, show.Count(listed, "object"), which)
	return s.qualify(f)
}

// corruption is why an object that has all of its bytes is corrupt.
type corruption struct {
	rule      *findings.Rule
	predicate string // ends a sentence about the object
}

func (s *session) corruptionFinding(o *object, c *corruption) *result.Finding {
	how := "arrived whole"
	if !o.hasAllSourceSymbols() {
		how = "was repaired"
	}
	return c.rule.On(s.subjectOf(o), []int64{o.completed.Frame},
		"%s from %s %s, but %s. A receiver must discard it.", o.label(), s.source, how, c.predicate)
}

var checksumMismatch = &findings.Rule{
	Code: "checksum-mismatch", Severity: result.Error, Spec: findings.FCAST + " §2.1",
	Meaning: "An object arrived whole, but fails its FCAST checksum or cannot be decoded.",
	Causes: "Bytes were damaged where UDP's checksum is off, the sender reused a TOI, " +
		"or it repairs with a Reed-Solomon code that seqtap does not know.",
	Advice: "Write it out with --partial and compare it with the original.",
}

func wrongFCASTChecksum() *corruption {
	return &corruption{checksumMismatch, "fails its FCAST checksum"}
}

func noFCASTHeader() *corruption {
	return &corruption{checksumMismatch, "does not begin with an FCAST header"}
}

func notInflatable(err error) *corruption {
	return &corruption{checksumMismatch, "cannot be inflated (" + err.Error() + ")"}
}

func invalidFDT(err error) *corruption {
	return &corruption{checksumMismatch, "is no valid FDT (" + show.Clip(err.Error()) + ")"}
}

var digestMismatch = &findings.Rule{
	Code: "digest-mismatch", Severity: result.Error, Spec: findings.FCAST + " §3.3",
	Meaning: "An object's content does not match the MD5, SHA-1 or SHA-256 in its metadata.",
	Causes:  "The file changed after its metadata was made, or its data was damaged on the way.",
	Advice:  "Write it out with --partial and compare it with the original.",
}

func wrongDigest(field string) *corruption {
	return &corruption{digestMismatch, "does not match its " + field}
}

var cidInvalid = &findings.Rule{
	Code: "cid-invalid", Severity: result.Warning, Spec: findings.FCAST + " §2.2",
	Meaning: "A carousel instance descriptor breaks the grammar, so it gives no carousel.",
	Causes:  "A fault in the sender, such as an interval written across the wrap of the TOIs.",
	Advice:  "Report the item named in the message to the sender's maker.",
}

func (s *session) invalidCIDFinding(cid *object, err error) *result.Finding {
	return cidInvalid.On(s.subjectOf(cid), []int64{cid.completed.Frame},
		"The carousel descriptor %s from %s is invalid: %v. Receivers cannot tell which objects to expect.",
		cid.label(), s.source, err)
}

var infoMismatch = &findings.Rule{
	Code: "info-mismatch", Severity: result.Warning, Spec: findings.FCAST + " appendix B",
	Meaning: "The metadata in NORM_INFO differs from the object's own, which wins; or Content-Length is not the object's size.",
	Causes:  "The sender built the two at different times.",
	Advice:  "Receivers that choose objects by NORM_INFO may take the wrong ones. Mend the sender.",
}

// metadataChecks each return a finding about a complete object, or nil. Only the first finding is raised.
var metadataChecks = []func(*session, *object, *decoding) *result.Finding{checkNORMInfo, checkContentLength}

func checkNORMInfo(s *session, o *object, d *decoding) *result.Finding {
	if !d.isFCAST {
		return nil
	}
	for _, f := range s.describeFromNORMInfo(o).metadata.Fields {
		if own := d.metadata.Get(f.Name); own != f.Value && !isCredential(f) {
			return infoMismatch.On(s.subjectOf(o), []int64{o.normInfoFrame},
				"The NORM_INFO of %s from %s gives %s as %q, but the object says %q, which wins.",
				o.label(), s.source, show.Clip(f.Name), show.Clip(f.Value), show.Clip(own))
		}
	}
	return nil
}

// checkContentLength takes the length either before or after decoding.
func checkContentLength(s *session, o *object, d *decoding) *result.Finding {
	length, err := strconv.ParseInt(d.metadata.Get(contentLength), 10, 64)
	if err != nil || d.unknownEncoding || d.header.CID || isSlice(d.metadata) {
		return nil
	}
	isEncodedLength := d.encoded != nil && length == d.encoded.size
	if length == d.decoded.size || isEncodedLength {
		return nil
	}
	f := infoMismatch.On(s.subjectOf(o), []int64{o.completed.Frame},
		"%s from %s has %d bytes, but its Content-Length says %d.", o.label(), s.source, d.decoded.size, length)
	f.Spec = findings.FCAST + " §3.3"
	return f
}

var fecUnsupported = &findings.Rule{
	Code: "fec-unsupported", Severity: result.Warning, Spec: "RFC 5052 §6.1",
	Meaning: "The session uses an FEC scheme that seqtap cannot decode. Objects are rebuilt only if all their source symbols came.",
	Causes:  "Raptor, RaptorQ, LDPC, or Reed-Solomon over a field other than GF(2^8) and GF(2^16).",
	Advice:  "A real receiver may have repaired objects that are shown as incomplete here.",
}

// checkScheme returns a finding if an object's FEC scheme has no decoder, or else nil.
func (s *session) checkScheme(o *object) *result.Finding {
	scheme := o.oti.Scheme
	isReedSolomon := scheme == rmt.ReedSolomon || scheme == rmt.ReedSolomon8 || scheme == rmt.SmallSystematic
	mayHaveDecoder := isReedSolomon && !o.hasOTI // only the OTI gives the field
	if scheme == rmt.NoCode || o.canUseRepairSymbols() || mayHaveDecoder {
		return nil
	}
	subject := s.subject()
	return fecUnsupported.On(subject, []int64{o.first.Frame},
		"%s from %s uses %s, which seqtap cannot decode. Only objects whose source symbols all came are rebuilt.",
		subject.Name, s.source, scheme)
}

var unsafeLocation = &findings.Rule{
	Code: "unsafe-location", Severity: result.Warning, Spec: "RFC 6726 §7.3.2",
	Meaning: "An object's name would leave a receiver's folder: it has .., a backslash or a control code, or is absolute.",
	Causes:  "A sender that passes on its own full paths, or an attack on receivers.",
	Advice:  "seqtap writes it under a safe name. Check that the real receivers do too.",
}

func (s *session) unsafeLocationFinding(o *object, name string) *result.Finding {
	return unsafeLocation.On(s.subjectOf(o), []int64{o.first.Frame},
		"The name of %s from %s could leave a receiver's folder. seqtap extracts it as %q.", o.label(), s.source, name)
}

// qualify adds a caution to a finding about absent packets, if the capturing host dropped any during the session.
func (s *session) qualify(f *result.Finding) *result.Finding {
	return s.tracker.config.Coverage.Qualify(f, s.first.Time, s.last.Time)
}

func (s *session) subject() findings.Subject {
	name := "ALC session "
	if s.isNORM {
		name = "NORM session "
	}
	return findings.Subject{Name: name + strconv.FormatUint(s.id, 10), Ref: s.ref()}
}

func (s *session) subjectOf(o *object) findings.Subject {
	return findings.Subject{Name: s.subject().Name + " TOI " + o.result.TOI, Ref: o.result.Ref}
}

// label names an object in a message.
func (o *object) label() string {
	switch {
	case o.isFDT:
		return fmt.Sprintf("FDT instance %d", o.fdtInstance)
	case o.result.Location != nil:
		return fmt.Sprintf("TOI %s (%q)", o.result.TOI, *o.result.Location)
	}
	return "TOI " + o.result.TOI
}

// maxNamed is how many TOIs, slices or runs of blocks a message names, so that it stays a sentence.
const maxNamed = 8

// nameSome lists the first of total things.
func nameSome(first []string, total int64) string {
	first = first[:min(len(first), maxNamed)]
	if more := total - int64(len(first)); more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(first, ", "), more)
	}
	return strings.Join(first, ", ")
}
