package result

// Limit describes one bound of an analysis.
type Limit struct {
	Name    string
	Default int64
	Bytes   bool // it counts bytes
	What    string
	Past    string // what happens past it
}
