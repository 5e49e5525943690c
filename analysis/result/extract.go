package result

import "io"

// Extractor stores the files that deliveries carried.
type Extractor interface {
	// Create begins a file, which must stay out of sight until it is committed.
	Create() (File, error)
}

// File is a file being extracted. Exactly one of Commit and Discard is called.
type File interface {
	io.WriterAt
	// Commit gives the file its size and a relative, slash-separated name, and returns the name that it got.
	Commit(name string, size int64) (string, error)
	Discard()
}
