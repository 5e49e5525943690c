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
	// Problems lists the codes of the call's errors and warnings.
	Problems []string `json:"problems"`
	Media    []Media  `json:"media"`
	// Events is the ladder, if the analysis was asked to keep it.
	Events []Event `json:"events,omitzero"`

	Number int64    `json:"-"` // sorts calls in the order in which they were recognised
	Worst  Severity `json:"-"` // of the call's findings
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
	Kind  string    `json:"kind"` // sip, tcp or media
	From  string    `json:"from"` // an address without its port
	To    string    `json:"to"`
	Label string    `json:"label"`
	// Notes give the SDP's roles, a line for each m= line.
	Notes []string `json:"notes,omitempty"`
	SDP   string   `json:"sdp,omitempty"` // with keys masked
	// Findings are those that show at this event.
	Findings []Mark `json:"findings,omitempty"`
}

// Mark is a finding on a ladder.
type Mark struct {
	Code     string   `json:"code"`
	Severity Severity `json:"severity"`
	Message  string   `json:"message"`
}
