package deliveries

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/rmt"
)

const (
	// maxChannels bounds the search that each packet costs. Further channels are read, but not listed.
	maxChannels = 64
	// maxVersions bounds the search among the objects of one TOI.
	maxVersions = 16

	// packetsToProve is how many packets of one object prove a session that has no EXT_FTI.
	// Fewer would let more of other traffic pass for a session, and more would miss short ones.
	packetsToProve = 10
	// An EXT_FTI proves a session unless its packet is longer than so many symbols and a header.
	// Both the symbols in a packet (G, RFC 5510 §4.2.3) and the header's length in words are fields of 8 bits.
	maxSymbolsPerPacket = 256
	maxHeaderSize       = 1024

	// idleCheckInterval is how late a live run may notice that a session has ended.
	idleCheckInterval = timers.Second
	// idleAfterClose takes the place of Config.Idle in a live run once the sender has closed the session.
	// It leaves time for packets that were delayed.
	idleAfterClose = 2 * timers.Second
)

// application is the protocol above the transport, as the report names it.
type application string

const (
	unknownApplication application = ""
	fluteApplication   application = "flute"
	fcastApplication   application = "fcast"
)

// sessionKey is (source, TSI) for ALC, whatever the channel (RFC 5775 §2.1).
// A NORM session is one group, and a new instance is a restarted sender (RFC 5740 §4.2).
type sessionKey struct {
	source dissect.Addr
	group  dissect.Endpoint // only for NORM
	sessionID
	isNORM bool
}

// sessionID is how the headers name a session.
type sessionID struct {
	id       uint64 // ALC's TSI, or NORM's source_id
	instance uint16 // only for NORM
}

// session is what one sender delivers. Many kinds of packet can pass for ALC or NORM, so it begins as a candidate.
type session struct {
	tracker   *Tracker
	entry     *lru.Entry[sessionKey, session]
	idleTimer timers.Timer
	sessionKey
	number      int64 // among the sessions that have started, from 1
	proven      bool  // its packets have shown that they are ALC or NORM
	closed      bool  // the sender says that it has ended
	application application
	first, last packet.Mark
	channels    []dissect.Flow

	objects []*object // in the order of their first packets
	// versions has several objects for one TOI if the transfer length or the symbol length changed.
	versions map[objectKey][]*object
	// highestNORMObject is the highest object_transport_id, extended beyond its 16 bits.
	highestNORMObject int64
	// codes has the Reed-Solomon codes that the sender may be using, by the bits of their field.
	codes map[uint8]candidateCodes

	// What FLUTE says.
	fdtEntries map[rmt.TOI]*fdtEntry

	// What FCAST says.
	carousel        carousel
	unjoined        []*slicedFile
	joinedLocations []string
	followsRFC6968  bool // something showed that the sender follows the RFC and not the draft

	packets, bytes, nacks int64
	// Encoding symbols. The first two count every repeat.
	sourceSymbols, repairSymbols, distinctSourceSymbols int64
	alerted                                             findings.Alerted
}

// hasStarted reports whether the session is more than a candidate.
func (s *session) hasStarted() bool { return s.entry.Pinned() }

func (s *session) addChannel(f *dissect.Flow) {
	if len(s.channels) < maxChannels && !slices.Contains(s.channels, *f) {
		s.channels = append(s.channels, *f)
	}
}

// objectOf returns a packet's object, or nil if there is no room for another. fti is the packet's EXT_FTI, or nil.
func (s *session) objectOf(key objectKey, scheme rmt.Scheme, fti []byte, p *dissect.Packet) *object {
	oti, hasOTI := rmt.ParseOTI(scheme, fti)
	if hasOTI && int64(p.Length) < maxSymbolsPerPacket*oti.SymbolLength+maxHeaderSize {
		s.proven = true
	}
	var o *object
	for _, version := range slices.Backward(s.versions[key]) {
		if !hasOTI || !version.contradicts(&oti) {
			o = version
			break
		}
	}
	if o == nil {
		o = s.addObject(key, packet.At(p))
	}
	if o != nil && hasOTI && !o.hasOTI {
		s.setOTI(p.Time, o, oti)
	}
	return o
}

// addObject returns nil if there is no room.
func (s *session) addObject(key objectKey, first packet.Mark) *object {
	t := s.tracker
	versions := s.versions[key]
	if len(versions) == maxVersions || !t.config.Limits.Admit(limits.Objects, t.heldObjects) {
		return nil
	}
	t.heldObjects++
	o := newObject(key, len(s.objects)+1, first)
	s.versions[key] = append(versions, o)
	s.objects = append(s.objects, o)
	return o
}

// endIfIdle ends a session that has been silent for long enough, and otherwise sets the time of the next check.
func (s *session) endIfIdle(now int64) {
	t := s.tracker
	idle := t.config.Idle
	if t.config.Live && s.closed {
		idle = min(idle, idleAfterClose)
	}
	switch {
	case now-s.last.Time >= idle:
		s.end(now)
	case t.config.Live: // the sender may close the session at any time
		t.timers.Set(&s.idleTimer, now+idleCheckInterval)
	default:
		t.timers.Set(&s.idleTimer, s.last.Time+idle)
	}
}

// end gives every object its final state, reports the session and forgets it.
func (s *session) end(now int64) {
	s.finalizeAll(now)
	s.report()
	s.tracker.remove(s)
}
