package calls

import (
	"cmp"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sdp"
	"github.com/seqtap/seqtap/dissect/sip"
)

const (
	// maxLinks bounds a call's links, and the REFERs by which it may get more.
	maxLinks = 16
	// maxForwardDelay is how soon a back-to-back agent passes an INVITE on. With a longer time, chance would join more calls.
	maxForwardDelay = 2 * timers.Second
	// maxTransferDelay is how soon the INVITE follows a REFER. It is the life of a transaction (RFC 3261 §17.1.1.2).
	maxTransferDelay = 32 * timers.Second
	// minDistinctOrigin tells an o= line with a clock or a random number in it from one that many devices would share.
	minDistinctOrigin = 1 << 20
)

// The kinds of link.
const (
	BackToBack = "back-to-back"
	Transfer   = "transfer"
)

// Link ties a call to another Call-ID. Each of the two calls has one.
type Link struct {
	Call *Call
	Kind string
	// Evidence says what showed it.
	Evidence string
}

// linkKey is the hash of something that the INVITE of a related call would show.
type linkKey uint64

func newLinkKey(kind linkKeyKind, first, more string, host dissect.Addr) linkKey {
	type parts struct {
		kind        linkKeyKind
		first, more string
		host        dissect.Addr
	}
	return linkKey(maphash.Comparable(textSeed, parts{kind, first, more, host}))
}

func textKey(kind linkKeyKind, text string) linkKey {
	return newLinkKey(kind, text, "", dissect.Addr{})
}

func hostKey(kind linkKeyKind, user string, host dissect.Addr) linkKey {
	return newLinkKey(kind, user, "", host)
}

type linkKeyKind uint8

const (
	callerAtHost linkKeyKind = iota // the user who calls, and the host that was called
	calleeAtHost
	bothUsers
	correlation
	referredTo
)

// findLinks takes each new message. Only a call's first INVITE and a REFER can tie it to another.
func (c *Call) findLinks(m *Message, parsed *sip.Message, d *Description) {
	switch {
	case m.isInitialInvite() && len(c.Messages) == 1:
		c.findTransfer(parsed)
		c.findOtherSide(parsed, d)
	case m.Method == "REFER" && m.IsRequest() && parsed.ReferTo() != "":
		c.offerLink(textKey(referredTo, userOrURI(parsed.ReferTo())))
	}
}

func userOrURI(uri string) string { return cmp.Or(sip.User(uri), uri) }

func (c *Call) findTransfer(invite *sip.Message) {
	t := c.tracker
	if entry := t.calls.Peek(invite.Replaces()); entry != nil {
		c.link(&entry.Value, Transfer, "the Replaces header")
	}
	referrer := t.linkable[textKey(referredTo, userOrURI(invite.RequestURI))]
	isRecentRefer := func(m *Message) bool { return m.Method == "REFER" && c.First.Time-m.At.Time <= maxTransferDelay }
	if referrer != nil && slices.ContainsFunc(referrer.Messages, isRecentRefer) {
		c.link(referrer, Transfer, "a REFER to the address that was then called")
	}
}

// findOtherSide looks for the call that a PBX or a border controller passed on as this one, by the strongest evidence first.
func (c *Call) findOtherSide(invite *sip.Message, offer *Description) {
	t, ends := c.tracker, c.Legs[0].Ends
	if id := invite.Correlation(); id != "" {
		key := textKey(correlation, id)
		other := t.linkable[key]
		if entry := t.calls.Peek(id); entry != nil {
			other = &entry.Value
		}
		c.link(other, BackToBack, "an identifier that both INVITEs carry")
		c.offerLink(key)
	}

	from, to := userOrURI(c.from), userOrURI(c.to)
	users := newLinkKey(bothUsers, from, to, dissect.Addr{})
	if o := t.linkable[users]; o != nil && c.followsSoon(o) && (o.leadsTo(c) || c.leadsTo(o) || c.passesOnOffer(o, offer)) {
		c.link(o, BackToBack, "the same two users, at once")
	}
	if o := t.linkable[hostKey(calleeAtHost, to, ends[Caller].Addr)]; o != nil && c.followsSoon(o) && o.leadsTo(c) {
		c.link(o, BackToBack, "the called host calling the same user at once")
	}
	// A PBX may play a menu or a queue first.
	if o := t.linkable[hostKey(callerAtHost, from, ends[Caller].Addr)]; o != nil && !o.Ended.IsSet() && o.leadsTo(c) && !isAnonymous(from) {
		c.link(o, BackToBack, "the called host calling on behalf of the same user")
	}
	c.offerLink(users)
	c.offerLink(hostKey(calleeAtHost, to, ends[Callee].Addr))
	c.offerLink(hostKey(callerAtHost, from, ends[Callee].Addr))
}

// isAnonymous goes by the name of RFC 3323 §4.1.1.3, which many callers share.
func isAnonymous(user string) bool { return strings.EqualFold(user, "anonymous") }

func (c *Call) followsSoon(o *Call) bool { return c.First.Time-o.First.Time <= maxForwardDelay }

// leadsTo reports whether another call begins at the host that this one went to. On a single host, the ports must show it.
func (c *Call) leadsTo(o *Call) bool {
	ours, next := c.Legs[0].Ends, o.Legs[0].Ends[Caller]
	if ours[Caller].Addr == ours[Callee].Addr {
		return next == ours[Callee] && next != ours[Caller]
	}
	return next.Addr == ours[Callee].Addr
}

// passesOnOffer reports whether an offer has the o= line of another call's, which still waits for its answer.
// That ties the two sides of a border controller, which has an address on each.
func (c *Call) passesOnOffer(o *Call, offer *Description) bool {
	ours, theirs := c.Legs[0], o.Legs[0]
	if offer == nil || len(theirs.Exchanges) == 0 || o.Final != nil || !isDistinct(offer.origin) {
		return false
	}
	hasOtherHosts := ours.Ends[Caller].Addr != theirs.Ends[Caller].Addr && ours.Ends[Callee].Addr != theirs.Ends[Callee].Addr
	return hasOtherHosts && offer.origin == theirs.Exchanges[0].OfferSDP.origin
}

func isDistinct(o sdp.Origin) bool { return max(o.SessionID, o.Version) >= minDistinctOrigin }

// link ties two calls together, unless they are tied already. o may be nil.
func (c *Call) link(o *Call, kind, evidence string) {
	if o == nil || o == c || len(c.Links) == maxLinks || slices.ContainsFunc(c.Links, func(l Link) bool { return l.Call == o }) {
		return
	}
	c.Links = append(c.Links, Link{o, kind, evidence})
	if len(o.Links) < maxLinks {
		o.Links = append(o.Links, Link{c, kind, evidence})
	}
}

func (c *Call) offerLink(key linkKey) {
	if len(c.linkKeys) < maxLinks {
		c.linkKeys = append(c.linkKeys, key)
		c.tracker.linkable[key] = c
	}
}

func (c *Call) withdrawLinks() {
	for _, key := range c.linkKeys {
		if c.tracker.linkable[key] == c {
			delete(c.tracker.linkable, key)
		}
	}
}
