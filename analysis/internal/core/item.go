package core

import (
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

// Class is what a packet is, as far as its own bytes tell. Digests store these values, so they never change.
type Class uint8

// The classes.
const (
	Undecoded Class = iota
	Fragment
	Segment // TCP
	Chunks  // SCTP
	SIP     // in UDP, as are all that follow
	KeepAlive
	Datagram
	Sampled // a Datagram with a Sample
)

// Item is a packet that has had all the work done on it that needs no state.
type Item struct {
	dissect.Packet
	Sample probe.Sample
	Class  Class
	// Multicast says that a datagram may be ALC or NORM, which both begin with version 1.
	Multicast bool
}

// NeedsPayload reports whether the analysis reads the item's bytes, beyond what it already holds of them.
func (it *Item) NeedsPayload() bool {
	return it.Class >= Fragment && it.Class <= SIP || it.Class >= Datagram && it.Multicast
}

// Hole is a time between two files of an archive in which nothing may have been captured.
type Hole struct {
	From, To int64
	// Unusual says that it is several times as long as any silence in the files beside it.
	Unusual bool
	// Certain says that it is no natural silence: it is very long, or a stream skipped numbers across it.
	Certain bool
}
