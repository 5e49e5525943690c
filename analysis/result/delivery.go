package result

// Delivery is one ALC or NORM session.
type Delivery struct {
	Ref         string   `json:"ref"`
	Transport   string   `json:"transport"`   // alc or norm
	Application string   `json:"application"` // fcast, flute or none
	Session     string   `json:"session"`     // the TSI, or NORM's source id
	Instance    *int     `json:"instance"`    // NORM's instance id
	Sender      string   `json:"sender"`
	Groups      []string `json:"groups"` // one for each channel
	FEC         []string `json:"fec"`
	Span
	Packets int64    `json:"packets"`
	Bytes   int64    `json:"bytes"`
	Rate    *float64 `json:"bits_per_second"`
	// Rounds is how often the average source symbol was seen.
	Rounds *float64 `json:"rounds"`
	// RepairOverhead is repair symbols over source symbols.
	RepairOverhead *float64 `json:"repair_overhead"`
	NACKs          int64    `json:"nacks"`
	Closed         bool     `json:"closed"` // the sender said that the session is over

	Objects   []*Object  `json:"objects"`
	Carousels []Carousel `json:"carousels"`

	Number int64 `json:"-"` // sorts deliveries in the order in which they were recognised
}

// The states of an Object.
const (
	Complete   = "complete"
	Incomplete = "incomplete"
	Corrupt    = "corrupt"
)

// Object is a TOI of which a packet was seen.
type Object struct {
	Ref      string  `json:"ref"`
	TOI      string  `json:"toi"`
	Kind     string  `json:"kind"` // file, cid, fdt or stream
	State    string  `json:"state"`
	Location *string `json:"location"` // as sent
	Type     *string `json:"content_type"`
	// Size and SHA256 are of the content after decoding. A stream's Size is the bytes seen.
	Size           *int64   `json:"size"`
	SHA256         *string  `json:"sha256"`
	Repaired       bool     `json:"repaired"`
	TransferLength *int64   `json:"transfer_length"`
	TimeToComplete *float64 `json:"time_to_complete_ms"`
	FirstFrame     int64    `json:"first_frame"`
	Closed         bool     `json:"closed"` // the sender said that no more will come
	// LackingSymbols is how many more symbols were needed. Lacking lists the first runs of blocks that need them.
	LackingSymbols *int64            `json:"lacking_symbols"`
	Lacking        []Lack            `json:"lacking"`
	Metadata       map[string]string `json:"metadata"`
	// Path is where the file was written, within the folder given.
	Path *string `json:"path,omitempty"`

	// Map tells what became of the source symbols, from first to last, for a plot.
	Map []Cell `json:"-"`
}

// Lack is a run of blocks that each need the same number of further symbols.
type Lack struct {
	FirstBlock int64 `json:"first_block"`
	LastBlock  int64 `json:"last_block"`
	Symbols    int64 `json:"symbols"`
}

// Cell counts neighbouring source symbols by what became of them.
type Cell struct{ Received, Repaired, Missing int64 }

// Carousel is one instance of an FCAST carousel.
type Carousel struct {
	ID           uint64 `json:"id"`
	CompleteFlag bool   `json:"complete_flag"`
	Listed       int64  `json:"listed"`
	Received     int64  `json:"received"` // complete, under their own TOI or an equivalent one
	MissingCount int64  `json:"missing_count"`
	// Missing lists the first TOIs of which no packet, and no equivalent, was seen.
	Missing []string `json:"missing"`
}
