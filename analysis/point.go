package analysis

import (
	"cmp"
	"sync/atomic"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/archive"
	"github.com/seqtap/seqtap/analysis/result"
)

// Point is a capture point of an archive. Its files are one capture.
type Point struct {
	Name  string
	Files []PointFile
	// Every is the length of a period. The default is an hour.
	Every time.Duration
	// IPv4Prefix and IPv6Prefix group the addresses of paths by so many bits, unless they are 0.
	IPv4Prefix, IPv6Prefix int
	// Progress, if set, counts the packets read.
	Progress *atomic.Int64
}

// PointFile is a capture's name, and either its digest or why it has none.
type PointFile struct {
	Name   string
	Digest *Digest
	Err    error
}

// RunPoint is [Run] for the digests of one capture point, in any order. It finds no deliveries, since those need media.
// Frames count in the file that each result names.
func RunPoint(p Point, o Options, sink result.Sink) (*result.Archive, error) {
	config, err := o.config()
	if err != nil {
		return nil, err
	}
	config.Period = int64(cmp.Or(p.Every, time.Hour))
	config.Deliveries = false
	point := archive.Point{Name: p.Name, IPv4Prefix: p.IPv4Prefix, IPv6Prefix: p.IPv6Prefix, Progress: p.Progress}
	for _, f := range p.Files {
		file := archive.File{Name: f.Name, Err: f.Err}
		if f.Digest != nil {
			file.DigestPath, file.Info = f.Digest.path, &f.Digest.info
		}
		point.Files = append(point.Files, file)
	}
	return archive.Run(point, config, sink)
}
