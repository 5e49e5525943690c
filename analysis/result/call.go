package result

import "time"

// Call is an INVITE's Call-ID, however many hops and retransmissions show it.
type Call struct {
	Ref    string `json:"ref"`
	CallID string `json:"call_id"`
	From   string `json:"from"`
	To     string `json:"to"`
	State  string `json:"state"`  // completed, established, cancelled, rejected or unanswered
	Status *int   `json:"status"` // the final response to the INVITE
	Span
	// Duration runs from the answer to the BYE.
	Duration *float64 `json:"duration_s"`
	// RingingAfter runs from the first INVITE to the first response that says more than Trying, and Setup to the answer.
	RingingAfter *float64 `json:"ringing_after_s"`
	Setup        *float64 `json:"setup_s"`
	// EndedBy is caller or callee. A proxy counts as the party on whose side it is.
	EndedBy *string `json:"ended_by"`
	// EndReason is BYE, CANCEL or the status line of the failure, with its Reason or Warning header.
	EndReason *string `json:"end_reason"`
	// The agents are the User-Agent or Server headers.
	CallerAgent *string `json:"caller_agent"`
	CalleeAgent *string `json:"callee_agent"`
	// Partial says that the capture lacks some of the signalling, so that the media was not judged in full.
	Partial bool `json:"partial,omitempty"`
	// Problems lists the codes of the call's errors and warnings.
	Problems []string `json:"problems"`
	Media    []Media  `json:"media"`
	Legs     []Leg    `json:"legs"`
	Links    []Link   `json:"links"`
	// Events is the ladder, if the analysis was asked to keep it.
	Events []Event `json:"events,omitzero"`

	Number int64    `json:"-"` // sorts calls in the order in which they were recognised
	Worst  Severity `json:"-"` // of the call's findings
}

// Leg is one signalling hop of a call. A finding names it by its place, from 1.
type Leg struct {
	// CallerSide and CalleeSide are the addresses of its two peers.
	CallerSide  string     `json:"caller_side"`
	CalleeSide  string     `json:"callee_side"`
	Transport   string     `json:"transport"` // udp, tcp or sctp
	State       string     `json:"state"`
	Status      *int       `json:"status"`
	CallerAgent *string    `json:"caller_agent"`
	CalleeAgent *string    `json:"callee_agent"`
	Media       []LegMedia `json:"media"`
}

// LegMedia is one m= line as it was last agreed on one leg.
type LegMedia struct {
	Type string `json:"type"`
	// CallerAddress and CalleeAddress are those in the SDP from each side.
	CallerAddress *string `json:"caller_address"`
	CalleeAddress *string `json:"callee_address"`
	Bundled       bool    `json:"bundled,omitempty"`
	RTCPMux       bool    `json:"rtcp_mux,omitempty"`
	// ICEPair is the caller's and the callee's address in the pair that was nominated, as the capture shows them.
	ICEPair []string `json:"ice_pair,omitempty"`
	// TURNServer is the one to which the capture shows the media wrapped.
	TURNServer string `json:"turn_server,omitempty"`
}

// Link names a related call.
type Link struct {
	Ref      string `json:"ref"`
	CallID   string `json:"call_id"`
	Kind     string `json:"kind"` // back-to-back or transfer
	Evidence string `json:"evidence"`
}

// Media is one m= line.
type Media struct {
	Type         string        `json:"type"`
	Proto        string        `json:"proto"`
	Negotiations []Negotiation `json:"negotiations"`
	Connections  []Connection  `json:"connections"`
}

// Negotiation is a completed offer/answer exchange. Roles are nil for media that has no connection.
type Negotiation struct {
	OfferRole     *string `json:"offer_role"`
	AnswerRole    *string `json:"answer_role"`
	Initiator     string  `json:"initiator"` // offerer, answerer, both or none
	NewConnection bool    `json:"new_connection"`
	OfferFrame    int64   `json:"offer_frame"`
	AnswerFrame   int64   `json:"answer_frame"`
}

// Connection is a TCP connection, or an attempt at one, on a media line's addresses.
type Connection struct {
	Client      string  `json:"client"`
	Server      string  `json:"server"`
	State       string  `json:"state"`     // established, refused or unanswered
	ClosedBy    *string `json:"closed_by"` // client or server
	ClientBytes int64   `json:"client_bytes"`
	ServerBytes int64   `json:"server_bytes"`
	ClientEID   *string `json:"client_eid"`
	ServerEID   *string `json:"server_eid"`
	FirstFrame  int64   `json:"first_frame"`
}

// Event is one arrow of a call's ladder diagram.
type Event struct {
	Frame int64     `json:"frame"`
	Time  time.Time `json:"time"`
	Kind  string    `json:"kind"` // sip, tcp, media, ice, dtls, turn or icmp
	From  string    `json:"from"` // an address without its port
	To    string    `json:"to"`
	// FromHop and ToHop name the signalling peer with its port, where several are on one host.
	FromHop string `json:"from_hop,omitempty"`
	ToHop   string `json:"to_hop,omitempty"`
	Label   string `json:"label"`
	// Repeats holds the times at which a SIP message was sent again.
	Repeats []time.Time `json:"repeats,omitempty"`
	// Notes give the SDP's roles, a line for each m= line.
	Notes []string `json:"notes,omitempty"`
	SDP   string   `json:"sdp,omitempty"` // with keys masked
	// Message is the whole SIP message with its secrets masked, if the analysis was asked to keep it.
	Message string `json:"message,omitempty"`
	// Findings are those that show at this event.
	Findings []Mark `json:"findings,omitempty"`
}

// Mark is a finding on a ladder.
type Mark struct {
	Code     string   `json:"code"`
	Severity Severity `json:"severity"`
	Message  string   `json:"message"`
}
