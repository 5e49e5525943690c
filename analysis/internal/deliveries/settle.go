package deliveries

import (
	"cmp"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/seqtap/seqtap/analysis/internal/fec"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/fcast"
)

// maxKeptMetadata bounds the bytes of one object's metadata in the report.
const maxKeptMetadata = 4096

// settle gives an object its final state. Before the session's end it does so only if more packets cannot change that.
func (s *session) settle(o *object, final bool) {
	t := s.tracker
	if o.settled || t.Err() != nil || !final && (!o.decodable() || s.application == flute && !o.fdt && s.described[o.toi] == nil) {
		return
	}
	o.result.Ref = s.subject().Ref + "-" + strconv.Itoa(o.number)
	if o.stream != nil {
		s.closeStream(o)
		return
	}
	if !o.decodable() {
		s.giveUp(o, s.peek(o))
		return
	}
	if h := s.peek(o); !final && !h.fcast && s.application != flute && o.plainName() == "" {
		return // an FDT or a NORM_INFO may yet name it
	}
	o.tried = true
	r, unproven := s.best(o)
	if !final && (r.fault != nil || r.lacking || unproven || !r.fcast && s.application != flute && o.plainName() == "") {
		if s.discard(r); r.fault != nil && o.allSource() {
			s.describe(o, r.head)
			s.alerted.Alert(t.config.Sink, s.corruption(o, r))
		}
		return
	}
	if r.fcast && (r.fault == nil || r.named()) {
		s.application = fcastApp
	}
	switch {
	case r.limit != nil:
		t.config.Limits.Hit(*r.limit)
		s.describe(o, r.head)
	case r.lacking:
		s.giveUp(o, r.head)
		return
	case unproven:
		s.describe(o, r.head)
		s.note(o, s.unproven(o))
		s.writePartial(o, r.head)
	case r.fault != nil:
		s.describe(o, r.head)
		o.result.State = result.Corrupt
		s.note(o, s.corruption(o, r))
		s.writePartial(o, r.head)
	default:
		s.accept(o, r)
	}
	s.conclude(o)
}

// peek reads what metadata it can, without a check.
func (s *session) peek(o *object) head {
	var code fec.Code
	if o.repairable() {
		code = s.possibleCodes(o)[0]
	}
	if o.known {
		if h := s.readHead(s.assemble(o, code), o.oti.TransferLength); h.fcast && (o.decodable() || h.named()) {
			return h
		}
	}
	if info := s.infoHead(o); info.fcast {
		return head{metadata: info.metadata, header: fcast.Header{CID: info.header.CID}}
	}
	return head{metadata: s.metadataOf(o)}
}

// infoHead reads the header-only object in NORM_INFO (FCAST appendix B).
func (s *session) infoHead(o *object) head {
	if h := s.readHead(strings.NewReader(string(o.info)), int64(len(o.info))); h.fcast && (h.sum.Good() || h.named()) {
		return h
	}
	return head{}
}

// plainName returns NORM_INFO if that is a file name, as it is for plain NORM senders.
func (o *object) plainName() string {
	name := strings.TrimRight(string(o.info), "\x00")
	if !utf8.ValidString(name) || strings.Contains(name, "\x00") {
		return ""
	}
	return name
}

// metadataOf returns the metadata that came outside the object.
func (s *session) metadataOf(o *object) fcast.Metadata {
	switch {
	case o.fdt:
		encodings := map[uint8]string{1: "zlib", 2: "deflate", 3: "gzip"} // RFC 6726 §3.4.3
		return fcast.Metadata{Fields: []fcast.Field{{Name: "Content-Encoding", Value: encodings[o.fdtEncoding]}}}
	case s.described[o.toi] != nil:
		return s.described[o.toi].metadata
	case o.plainName() != "":
		return fcast.Metadata{Fields: []fcast.Field{{Name: "Content-Location", Value: o.plainName()}}}
	}
	return fcast.Metadata{}
}

// describe fills the result from the metadata.
func (s *session) describe(o *object, h head) {
	r, m := o.result, h.metadata
	r.Location, r.Type = show.OrNull(show.Clip(m.Get("Content-Location"))), show.OrNull(show.Clip(m.Get("Content-Type")))
	if o.fdt {
		r.Kind = "fdt"
	} else if h.header.CID {
		r.Kind = "cid"
	}
	kept := 0
	for _, f := range m.Fields {
		if kept += len(f.Name) + len(f.Value) + 64; kept > maxKeptMetadata {
			break
		}
		if strings.HasSuffix(strings.ToLower(f.Name), "authorization") {
			f.Value = "***"
		}
		if f.Value != "" {
			r.Metadata[show.Clip(f.Name)] = show.Clip(f.Value)
		}
	}
	if h.fcast && len(m.Fields) > 0 {
		s.rfc6968 = s.rfc6968 || h.sum != (fcast.Checksum{}) && o.decodable() && !m.Terminated || m.Get(digests[1].field)+m.Get(digests[2].field) != ""
	}
}

func (s *session) accept(o *object, r *reading) {
	s.describe(o, r.head)
	out := o.result
	out.State, out.Repaired = result.Complete, !o.allSource()
	if out.TimeToComplete = show.Millis(time.Duration(o.completed.Time - o.first.Time)); !r.opaque {
		out.Size, out.SHA256 = new(r.plain.size), new(r.plain.sha256())
	}
	s.judgeMetadata(o, r)
	part, sliced := sliceOf(r.metadata)
	switch {
	case o.fdt:
		s.readFDT(o, r.text.Bytes())
	case r.header.CID:
		s.readCID(o, r)
	case sliced:
		s.addSlice(o, r, part)
	default:
		if name := s.fileName(o); r.file != nil {
			out.Path = s.tracker.commit(r.file, name, r.plain.size)
		}
	}
}

func (s *session) giveUp(o *object, h head) {
	if s.describe(o, h); h.named() && (h.fcast || s.infoHead(o).fcast) && s.application == "" {
		s.application = fcastApp
	}
	if o.tooLarge {
		s.tracker.config.Limits.Hit(o.limit())
	} else {
		if o.known {
			o.listLacking()
		}
		s.note(o, s.incomplete(o))
		s.writePartial(o, h)
	}
	s.conclude(o)
}

func (s *session) closeStream(o *object) {
	st, r := o.stream, o.result
	s.countStream(st, st.meter.Flush())
	s.describe(o, head{metadata: s.metadataOf(o)})
	if r.Kind, r.Size = "stream", new(st.bytes); st.bytes >= st.high-st.low {
		r.State = result.Complete
	}
	s.conclude(o)
}

func (s *session) conclude(o *object) {
	t := s.tracker
	if o.known && o.stream == nil {
		if o.result.TransferLength = new(o.oti.TransferLength); t.config.Plots && !o.tooLarge {
			o.result.Map = o.cells()
		}
	}
	o.settled, o.info = true, nil
	s.release(o)
	if t.config.OnObject != nil {
		snapshot := *o.result
		t.config.OnObject(s.summary(), &snapshot)
	}
}

// note keeps an object's finding for the session's report, and announces it in a live run.
func (s *session) note(o *object, f *result.Finding) {
	if o.findings = append(o.findings, f); f.Code != objectIncomplete.Code {
		s.alerted.Alert(s.tracker.config.Sink, f)
	}
}

func (t *Tracker) fail(err error) { t.err = cmp.Or(t.err, err) }

func (t *Tracker) copyBuffer() []byte {
	if t.buffer == nil {
		t.buffer = make([]byte, fileBuffer)
	}
	return t.buffer
}

// create returns nil if nothing is extracted.
func (t *Tracker) create() result.File {
	if t.config.Extractor == nil || t.Err() != nil {
		return nil
	}
	f, err := t.config.Extractor.Create()
	if err != nil {
		t.fail(err)
		return nil
	}
	return f
}

func (t *Tracker) commit(f result.File, name string, size int64) *string {
	if t.Err() != nil {
		f.Discard()
		return nil
	}
	path, err := f.Commit(name, size)
	t.fail(err)
	return show.OrNull(path)
}

// writePartial writes the source symbols that came, each at its place, under a name that gives the state.
// They are not decoded, since an encoding cannot be undone across a hole.
func (s *session) writePartial(o *object, h head) {
	t := s.tracker
	if !t.config.Partial || !o.known || o.fdt || h.header.CID || o.source == 0 || o.irregular || o.oti.SubBlocks > 1 {
		return
	}
	f := t.create()
	if f == nil {
		return
	}
	size, skip := o.oti.TransferLength, int64(0)
	if h.fcast {
		skip = h.header.DataOffset(size)
	}
	data := make([]byte, o.oti.SymbolLength)
	for _, number := range o.blockNumbers() {
		b := o.blocks[number]
		for _, sym := range b.sorted()[:b.source] {
			s.load(o, sym, data)
			at := (o.layout.Start(number) + int64(sym.esi)) * o.oti.SymbolLength
			if from, to := max(at, skip), min(at+int64(len(data)), size); from < to && t.err == nil {
				_, err := io.NewOffsetWriter(f, from-skip).Write(data[from-at : to-at])
				t.fail(err)
			}
		}
	}
	o.result.Path = t.commit(f, s.fileName(o)+"."+o.result.State, size-skip)
}
