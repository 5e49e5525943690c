package deliveries

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/fec"
)

// How many of an object's blocks are solved again only to tell codes apart. Each costs a repair for every candidate.
// The last blocks go first: they are the shortest, and only a block under the maximum length tells libnorm's code from Rizzo's.
const (
	maxBlocksWithSpareTested = 8
	maxRepairedBlocksTested  = 4
)

// candidateCodes are the Reed-Solomon codes over one field that a session's symbols have not ruled out.
// Senders use several codes under the same FEC Encoding IDs, and no packet says which.
type candidateCodes struct {
	codes []fec.Code // the likeliest first; the slice is replaced and never changed
	// confirmed says that a spare symbol, a checksum or a digest has borne them out.
	confirmed bool
}

func (c candidateCodes) isCertain() bool { return c.confirmed && len(c.codes) == 1 }

func (s *session) candidatesFor(o *object) candidateCodes {
	candidates, ok := s.codes[o.oti.FieldBits]
	if !ok {
		candidates.codes = fec.Codes(o.oti.FieldBits, s.isNORM)
		s.setCandidates(o, candidates)
	}
	return candidates
}

func (s *session) setCandidates(o *object, candidates candidateCodes) {
	if s.codes == nil {
		s.codes = map[uint8]candidateCodes{}
	}
	s.codes[o.oti.FieldBits] = candidates
}

// withFirst returns a copy of the codes with one of them in front.
func withFirst(codes []fec.Code, first fec.Code) []fec.Code {
	ordered := append(make([]fec.Code, 0, len(codes)), first)
	for _, code := range codes {
		if code != first {
			ordered = append(ordered, code)
		}
	}
	return ordered
}

// narrowCodesBySpareSymbols rules out the codes that would not have given an object's spare symbols.
func (s *session) narrowCodesBySpareSymbols(o *object) {
	if !o.canUseRepairSymbols() {
		return
	}
	var loader blockLoader
	tested := 0
	for _, sbn := range slices.Backward(o.blockNumbers()) {
		candidates := s.candidatesFor(o)
		if tested == maxBlocksWithSpareTested || candidates.isCertain() {
			return
		}
		b := o.blocks[sbn]
		if !b.hasSpareSymbol() {
			continue
		}
		tested++
		loaded := loader.load(s.tracker, o, b)
		matching := loaded.codesGiving(loaded.spare(), candidates.codes)
		// A spare symbol that no code gives is damaged, and every code gives zeros for a block of zeros.
		if len(matching) > 0 && !isAllZeros(loaded.spare().Data) {
			s.setCandidates(o, candidateCodes{codes: matching, confirmed: true})
		}
	}
}

func isAllZeros(data []byte) bool {
	return !slices.ContainsFunc(data, func(b byte) bool { return b != 0 })
}

// narrowCodesByVerifiedRepair rules out the codes that differ from one whose repair a checksum or digest bore out.
func (s *session) narrowCodesByVerifiedRepair(o *object, code fec.Code) {
	codes := withFirst(s.candidatesFor(o).codes, code)
	if agreeing := s.tracker.codesAgreeingWithFirst(o, codes, maxRepairedBlocksTested); len(agreeing) > 0 {
		s.setCandidates(o, candidateCodes{codes: agreeing, confirmed: true})
	}
}

// isRepairUnambiguous reports whether a repair can be trusted although the object has no checksum over its data.
// It can if every candidate gives the same bytes, and no spare symbol contradicts them.
func (s *session) isRepairUnambiguous(o *object, code fec.Code) bool {
	codes := withFirst(s.candidatesFor(o).codes, code)
	if s.isLibnorm(o) && code == fec.Codes(code.Bits, true)[0] {
		codes = codes[:1]
	}
	return len(s.tracker.codesAgreeingWithFirst(o, codes, len(o.blocks))) == len(codes)
}

// isLibnorm reports whether EXT_FTI has a count of parity symbols where max_n belongs, as only libnorm writes it.
func (s *session) isLibnorm(o *object) bool {
	return s.isNORM && o.oti.MaxSymbols <= o.oti.MaxBlockLength
}

// codesAgreeingWithFirst returns the codes that repair the object's blocks as the first of them does, that one included.
// It returns none if that code cannot repair a block, or a spare symbol contradicts it.
func (t *Tracker) codesAgreeingWithFirst(o *object, codes []fec.Code, mostBlocks int) []fec.Code {
	var loader blockLoader
	tested := 0
	for _, sbn := range slices.Backward(o.blockNumbers()) {
		b := o.blocks[sbn]
		// Where packets give their blocks' lengths, a stray one may lie beyond the object, and lack symbols.
		isRepaired := b.sourceSymbols < b.length && o.symbolsLacking(b) == 0
		canRuleOut := len(codes) > 1 || b.hasSpareSymbol()
		if !isRepaired || !canRuleOut {
			continue
		}
		if tested == mostBlocks {
			break
		}
		tested++
		loaded := loader.load(t, o, b)
		solver := loaded.solver(codes[0])
		if solver == nil {
			return nil
		}
		if b.hasSpareSymbol() && len(loaded.codesGiving(loaded.spare(), codes[:1])) == 0 {
			return nil
		}
		repaired := fec.Symbol{ESI: solver.Missing()[0], Data: make([]byte, o.oti.SymbolLength)}
		solver.Compute(repaired.ESI, repaired.Data)
		codes = slices.Concat(codes[:1], loaded.codesGiving(repaired, codes[1:]))
	}
	return codes
}
