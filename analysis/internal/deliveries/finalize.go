package deliveries

import (
	"strconv"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
)

// How long an object waits between having enough symbols and being decoded. In that time late source symbols
// may spare a repair, and spare symbols may confirm one. The price is the memory that its symbols hold.
const (
	decodeDelay = 10 * timers.Second
	// repairDelay is for a file that needs repair. It leaves time for another round of a carousel.
	repairDelay = 10 * timers.Minute
	// liveDecodeDelay is for every object of a live run, where someone is waiting for it.
	liveDecodeDelay = timers.Second
)

// scheduleDecoding sets when an object is decoded, if it can be.
func (s *session) scheduleDecoding(now int64, o *object) {
	if o.isFinal || !o.isDecodable() || !s.hasStarted() {
		return
	}
	if o.isFDT && o.hasAllSourceSymbols() { // files are waiting for what it says
		s.tryFinalize(now, o)
		return
	}
	if o.decodeTimer.Fire == nil {
		o.decodeTimer.Fire = func(now int64) { s.tryFinalize(now, o) }
	}
	s.tracker.timers.SetNoLaterThan(&o.decodeTimer, now+s.delayFor(o))
}

func (s *session) delayFor(o *object) int64 {
	switch {
	case s.tracker.config.Live:
		return liveDecodeDelay
	case o.isFDT || o.hasAllSourceSymbols():
		return decodeDelay
	}
	return repairDelay
}

// tryFinalize gives an object its final state, unless more packets could change that.
func (s *session) tryFinalize(now int64, o *object) {
	if o.isFinal || s.tracker.Err() != nil || !o.isDecodable() || s.awaitsFDTEntry(o) {
		return
	}
	s.assignRef(o)
	if s.awaitsName(o, s.describe(o)) {
		return
	}
	d := s.decode(o)
	morePacketsMayHelp := d.corruption != nil || d.incomplete || d.unconfirmed || s.awaitsName(o, d.description)
	if !morePacketsMayHelp {
		s.recordDecoding(now, o, d)
		s.markFinal(o)
		return
	}
	s.tracker.discard(d)
	if d.corruption != nil && o.hasAllSourceSymbols() {
		s.recordDescription(o, d.description)
		s.alerted.Alert(s.tracker.config.Sink, s.corruptionFinding(o, d.corruption))
	}
}

func (s *session) awaitsFDTEntry(o *object) bool {
	return s.application == fluteApplication && s.lacksFDTEntry(o)
}

// awaitsName reports whether an object is of no known application, so that an FDT or a NORM_INFO may yet name it.
func (s *session) awaitsName(o *object, d description) bool {
	return !d.isFCAST && s.application != fluteApplication && o.nameInNORMInfo() == ""
}

// finalizeAll gives every object its final state, in the order in which they can help one another.
func (s *session) finalizeAll(now int64) {
	for _, o := range s.objects {
		s.narrowCodesBySpareSymbols(o)
	}
	// FDT instances describe the files.
	for _, o := range s.objects {
		if o.isFDT {
			s.finalize(now, o)
		}
	}
	// Objects that pass their own checks show the application and the code for those that have none.
	for _, o := range s.objects {
		if !o.isFDT && !o.decodeTried {
			s.tryFinalize(now, o)
		}
	}
	for _, o := range s.objects {
		s.finalize(now, o)
	}
}

// finalize gives an object its final state, for no more packets will come.
func (s *session) finalize(now int64, o *object) {
	if o.isFinal || s.tracker.Err() != nil {
		return
	}
	s.assignRef(o)
	if o.stream != nil {
		s.recordStream(o)
	} else {
		s.recordObject(now, o)
	}
	s.markFinal(o)
}

func (s *session) recordObject(now int64, o *object) {
	described := s.describe(o)
	if !o.isDecodable() {
		s.recordDescription(o, described)
		s.recordIncomplete(o, described)
		return
	}
	s.recordDecoding(now, o, s.decode(o))
}

// assignRef cannot be called when an object is made, since a candidate session has no number.
func (s *session) assignRef(o *object) { o.result.Ref = s.ref() + "-" + strconv.Itoa(o.number) }

// recordDecoding puts the outcome of decoding in an object's result.
func (s *session) recordDecoding(now int64, o *object, d *decoding) {
	if d.isFCAST && (d.corruption == nil || d.hasFCASTFields()) {
		s.application = fcastApplication
	}
	s.recordDescription(o, d.description)
	switch {
	case d.overLimit != nil:
		s.tracker.config.Limits.Hit(*d.overLimit)
	case d.incomplete:
		s.recordIncomplete(o, d.description)
	case d.unconfirmed:
		s.addFinding(o, s.unconfirmedRepairFinding(o))
		s.extractPartial(o, d.description)
	case d.corruption != nil:
		s.recordCorrupt(o, d.corruption)
		s.extractPartial(o, d.description)
	default:
		s.recordComplete(o, d)
		s.useContent(now, o, d)
	}
}

func (s *session) recordComplete(o *object, d *decoding) {
	r := o.result
	r.State = result.Complete
	r.Repaired = !o.hasAllSourceSymbols()
	r.TimeToComplete = show.Millis(time.Duration(o.completed.Time - o.first.Time))
	if !d.unknownEncoding {
		r.Size = new(d.decoded.size)
		r.SHA256 = new(d.decoded.sha256())
	}
	for _, check := range metadataChecks {
		if f := check(s, o, d); f != nil {
			s.addFinding(o, f)
			return
		}
	}
}

// useContent does with a complete object what its kind is for.
func (s *session) useContent(now int64, o *object, d *decoding) {
	switch {
	case o.isFDT:
		s.addFDTInstance(now, o, d.text.Bytes())
	case d.header.CID:
		s.addCarouselInstance(o, d)
	case isSlice(d.metadata):
		s.addSlice(o, d)
	default:
		name := s.chooseFileName(o)
		if d.file != nil {
			o.result.Path = s.tracker.commitFile(d.file, name, d.decoded.size)
		}
	}
}

func (s *session) recordCorrupt(o *object, c *corruption) {
	o.result.State = result.Corrupt
	s.addFinding(o, s.corruptionFinding(o, c))
}

func (s *session) recordIncomplete(o *object, d description) {
	showsFCAST := d.hasFCASTFields() && (d.isFCAST || s.describeFromNORMInfo(o).isFCAST)
	if showsFCAST && s.application == unknownApplication {
		s.application = fcastApplication
	}
	if o.tooLarge {
		s.tracker.config.Limits.Hit(o.sizeLimit())
		return
	}
	if o.hasOTI {
		runs, total := o.lackingBlocks()
		o.result.Lacking = runs
		o.result.LackingSymbols = &total
	}
	s.addFinding(o, s.incompleteFinding(o))
	s.extractPartial(o, d)
}

// markFinal frees an object's symbols, and tells a live run of it.
func (s *session) markFinal(o *object) {
	t := s.tracker
	if o.hasOTI && o.stream == nil {
		o.result.TransferLength = new(o.oti.TransferLength)
		if t.config.Plots && !o.tooLarge {
			o.result.Map = o.symbolMap()
		}
	}
	o.isFinal = true
	o.normInfo = nil
	t.releaseSymbols(o)
	if t.config.OnObject != nil {
		snapshot := *o.result
		t.config.OnObject(s.summary(), &snapshot)
	}
}

// addFinding keeps an object's finding for the session's report, and gives it as an alert.
// An incomplete object gives no alert yet, since the report leaves it out if an equivalent object is complete.
func (s *session) addFinding(o *object, f *result.Finding) {
	o.findings = append(o.findings, f)
	if f.Code != objectIncomplete.Code {
		s.alerted.Alert(s.tracker.config.Sink, f)
	}
}
