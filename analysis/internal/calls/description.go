package calls

import (
	"net/netip"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sdp"
	"github.com/seqtap/seqtap/dissect/sip"
)

const (
	// ntpToUnix is the seconds from 1900, where SDP's times begin, to 1970.
	ntpToUnix = 2_208_988_800
	// maxStop is a stop time so far off that it means no end. Nanoseconds since 1970 hold nothing much later.
	maxStop = ntpToUnix + 1<<33
)

// Description is one party's SDP, as one leg showed it.
type Description struct {
	Party Party
	At    packet.Mark
	// Source is that of the SIP message.
	Source dissect.Addr
	// OwnAddr is where the author believes itself to be, by its Via or Contact. SeenAs is where its first hop saw it.
	// Either may be not valid.
	OwnAddr, SeenAs netip.Addr
	// OriginAddr is that of the o= line, and SessionAddr that of the c= line at session level.
	OriginAddr, SessionAddr netip.Addr
	// Stop is when the session ends by its t= lines, if HasStop.
	Stop    int64
	HasStop bool
	// StatedLength and BodyLength are 0 unless a whole message's Content-Length is not that of its body.
	StatedLength, BodyLength int
	// Irregular lists what had to be read leniently.
	Irregular []string
	Sections  []Section // one for each m= line

	origin sdp.Origin
}

// readSDP returns the description in a message's body, or nil if the body is empty.
func (c *Call) readSDP(m *Message, parsed *sip.Message, body string) *Description {
	if body == "" {
		return nil
	}
	session := sdp.Parse(body)
	if session.Cut {
		c.tracker.config.Limits.Hit(limits.SIPMessage)
	}
	d := &Description{
		Party: m.Sender(), At: m.At, Source: m.Flow.Src, OriginAddr: session.OriginAddr, SessionAddr: session.Addr,
		Irregular: session.Irregular, Sections: make([]Section, len(session.Media)), origin: session.Origin,
	}
	d.OwnAddr, d.SeenAs = ownAddress(parsed)
	if session.Stop != 0 && session.Stop < maxStop {
		d.Stop, d.HasStop = (int64(session.Stop)-ntpToUnix)*timers.Second, true
	}
	if stated, actual, disagree := parsed.BodyLength(); disagree && !c.Partial {
		d.StatedLength, d.BodyLength = stated, actual
	}
	for i := range session.Media {
		d.Sections[i].init(&session.Media[i], d)
	}
	c.charge(len(body) + sectionCost*len(d.Sections))
	return d
}

// markRelayed notes the sections in which a hop has put its own address, by the same description on an earlier hop.
func (d *Description) markRelayed(upstream *Description) {
	for i := range min(len(d.Sections), len(upstream.Sections)) {
		ours, theirs := &d.Sections[i], &upstream.Sections[i]
		ours.IsRelays = theirs.IsRelays || !ours.IsDeclined() && ours.Listener() != theirs.Listener()
	}
}
