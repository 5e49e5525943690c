package core

import (
	"fmt"

	"github.com/seqtap/seqtap/analysis/result"
)

// Limit names one bound.
type Limit int

// The bounds that a user can change.
const (
	MaxStreams Limit = iota
	MaxCandidates
	MaxHoles
	MaxListedPackets
	MaxCalls
	MaxCallEvents
	MaxCallMemory
	MaxSIPMessage
	MaxConnections
	MaxOutOfOrder
	MaxTCPMemory
	MaxDatagrams
	MaxSessions
	MaxObjects
	MaxSymbols
	MaxObjectSize
	MaxMetadata
	MaxFDT
	MaxRepairWork
	MaxListedTOIs
	MaxSymbolMemory
	MaxPathPeriods
	limits
)

// LimitTable describes each Limit.
var LimitTable = [limits]result.Limit{
	MaxStreams: {Name: "streams", Default: 40_000, What: "streams followed at once",
		Past: "streams silent for 30 s end early, and further ones are not measured"},
	MaxCandidates: {Name: "candidates", Default: 65_536, What: "flows that may yet prove to be streams or sessions",
		Past: "the least recent is forgotten, with its first packets"},
	MaxHoles: {Name: "holes", Default: 1_000_000, What: "holes remembered over all streams, and 65,536 in one",
		Past: "the oldest stay lost, and a packet that fills one counts only in packets"},
	MaxListedPackets: {Name: "listed-packets", Default: 1_000_000, What: "reordered packets held for --packets at once",
		Past: "further ones are counted but not listed"},
	MaxCalls: {Name: "calls", Default: 50_000, What: "calls followed at once",
		Past: "the oldest unanswered or ended call is reported early; if there is none, the new call is left out"},
	MaxCallEvents: {Name: "call-events", Default: 500, What: "messages in one call, and connections or flows on one of its m= lines",
		Past: "further ones are left out, though a BYE still ends the call"},
	MaxCallMemory: {Name: "call-memory", Default: 128 << 20, Bytes: true, What: "memory of the calls being followed",
		Past: "as for calls"},
	MaxSIPMessage: {Name: "sip-message", Default: 1 << 20, Bytes: true, What: "one SIP message, with 64 m= lines and 4,096 SDP lines",
		Past: "the excess is skipped, and the next message is read"},
	MaxConnections: {Name: "connections", Default: 50_000, What: "TCP connections followed at once, of known and of unknown content each",
		Past: "the least recent unknown one is forgotten"},
	MaxOutOfOrder: {Name: "out-of-order", Default: 1 << 20, Bytes: true, What: "out-of-order bytes held for one connection",
		Past: "the missing bytes are given up, and the next message is read"},
	MaxTCPMemory: {Name: "tcp-memory", Default: 64 << 20, Bytes: true, What: "bytes held for all TCP and SCTP reassembly",
		Past: "connections of unknown content are forgotten, then partial messages"},
	MaxDatagrams: {Name: "datagrams", Default: 16_384, What: "fragmented datagrams in reassembly, with 32 MiB in all and 1,024 fragments each",
		Past: "the least recent is given up"},
	MaxSessions: {Name: "sessions", Default: 4096, What: "ALC and NORM sessions followed at once",
		Past: "further ones are left out"},
	MaxObjects: {Name: "objects", Default: 65_536, What: "objects of the sessions being followed",
		Past: "further ones are left out"},
	MaxSymbols: {Name: "symbols", Default: 4_000_000, What: "symbols held for unfinished objects",
		Past: "further ones are left out, so their objects stay incomplete"},
	MaxObjectSize: {Name: "object-size", Default: 1 << 30, Bytes: true, What: "one object, also after inflating",
		Past: "it is listed as incomplete and not written"},
	MaxMetadata: {Name: "metadata", Default: 1 << 20, Bytes: true, What: "one object's FCAST metadata or CID list, also after inflating",
		Past: "the object is listed as incomplete and not written"},
	MaxFDT: {Name: "fdt", Default: 16 << 20, Bytes: true, What: "one FDT instance, also after inflating",
		Past: "it is not read"},
	MaxRepairWork: {Name: "repair-work", Default: 1024, What: "field operations spent on repair for each byte received",
		Past: "the block is not repaired"},
	MaxListedTOIs: {Name: "listed-tois", Default: 10_000, What: "missing TOIs listed for one session",
		Past: "further ones are counted but not listed"},
	MaxSymbolMemory: {Name: "symbol-memory", Default: 256_000_000, Bytes: true, What: "memory for symbols and their index",
		Past: "symbols go to a temporary file; nothing is lost and no finding is raised"},
	MaxPathPeriods: {Name: "path-periods", Default: 1_000_000, What: "periods over all paths of one capture point in an archive",
		Past: "further streams count under the path \"other\"; --prefix or a longer --every makes room"},
}

var limitReached = Define(Rule{
	Code: "limit-reached", Severity: result.Warning, Spec: "docs/limits.md",
	Meaning: "A table or a length went past its limit, so something was left out of the report.",
	Causes:  "A very large capture, a scan or flood in it, or a packet that claims an absurd size.",
	Advice:  "Raise the limit named in the message with --limit, or narrow the analysis with --host and --port.",
})

// Limits holds the values in force, and counts what went past them.
type Limits struct {
	values [limits]int64
	hits   [limits]struct{ count, frame int64 }
}

// NewLimits returns the defaults with changes by name.
func NewLimits(changes map[string]int64) (l Limits, err error) {
	known := map[string]bool{}
	for i, info := range LimitTable {
		l.values[i], known[info.Name] = info.Default, true
		if value, ok := changes[info.Name]; ok {
			l.values[i] = value
		}
	}
	for name, value := range changes {
		if !known[name] || value < 1 {
			return l, fmt.Errorf("%s=%d is no limit; seqtap explain limit-reached lists them", name, value)
		}
	}
	return l, nil
}

// Max returns a limit's value.
func (e *Env) Max(l Limit) int64 { return e.Limits.values[l] }

// Hit records that something was left out because of a limit.
func (e *Env) Hit(l Limit) {
	h := &e.Limits.hits[l]
	if h.count++; h.count == 1 {
		h.frame = e.Frame
		e.Announce(e.limitFinding(l), nil)
	}
}

// Full reports whether a table of n entries has no room, and if so records the hit.
func (e *Env) Full(l Limit, n int) bool {
	if int64(n) < e.Max(l) {
		return false
	}
	e.Hit(l)
	return true
}

// ReportLimits raises one finding for each limit that was hit.
func (e *Env) ReportLimits() {
	for l := range limits {
		if e.Limits.hits[l].count > 0 {
			e.Sink.Finding(e.limitFinding(l))
		}
	}
}

func (e *Env) limitFinding(l Limit) *result.Finding {
	info, h, unit := LimitTable[l], e.Limits.hits[l], ""
	if info.Bytes {
		unit = " bytes"
	}
	return limitReached.On(Capture, []int64{h.frame}, "The limit of %d%s on %s was passed %s: %s. Raise it with --limit %s=N.",
		e.Max(l), unit, info.What, Count(h.count, "time"), info.Past, info.Name)
}
