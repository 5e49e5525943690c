package result

import (
	"time"

	"github.com/seqtap/seqtap/dissect"
)

// Span says where in the capture something is.
type Span struct {
	First      *time.Time `json:"first"`
	Last       *time.Time `json:"last"`
	FirstFrame int64      `json:"first_frame"`
	Filter     *string    `json:"filter"` // a Wireshark display filter
	// Point and File say which capture FirstFrame counts in, in an archive.
	Point string `json:"point,omitempty"`
	File  string `json:"file,omitempty"`
	// Evidence says which packets belong to it, if the analysis was asked to keep that.
	Evidence []Packets `json:"-"`
}

// Packets selects the packets of one flow between two frames, both included.
type Packets struct {
	Flow        dissect.Flow
	First, Last int64
	// ID narrows a UDP flow to one SSRC or MGEN flow.
	ID *uint32
}
