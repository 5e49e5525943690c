package archive

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

// Job is the making of one digest. Its exported fields travel to Slurm's tasks.
type Job struct {
	CapturePath string
	DigestPath  string
	Origin      string // stored in the digest, to tell later whether that is fresh
	// Failure is why the capture cannot be read. An Engine sets it.
	Failure string

	file *File // nil in a Slurm task
	// earlier is a fresh digest in an earlier format, which serves if the capture cannot be read again.
	earlier *analysis.Digest
}

// An Engine does jobs, and counts the bytes of the captures that it has read in progress.
type Engine func(ctx context.Context, jobs []*Job, decoding analysis.Decoding, progress *atomic.Int64) error

// Local is the [Engine] that uses the cores of this machine.
func Local(ctx context.Context, jobs []*Job, decoding analysis.Decoding, progress *atomic.Int64) error {
	return inParallel(ctx, len(jobs), func(i int) error { return jobs[i].makeDigest(decoding, progress) })
}

// Build has an engine do the jobs. Afterwards each of their files has its digest, or the reason why not.
func (s *Store) Build(ctx context.Context, jobs []*Job, engine Engine, progress *atomic.Int64) error {
	if len(jobs) == 0 {
		return nil
	}
	for _, j := range jobs {
		if err := os.MkdirAll(filepath.Dir(j.DigestPath), 0o777); err != nil {
			return safefile.WriteError(s.Dir, err)
		}
	}
	if err := engine(ctx, jobs, s.Decoding, progress); err != nil {
		return err
	}
	return inParallel(ctx, len(jobs), func(i int) error {
		jobs[i].recordOutcome()
		return nil
	})
}

// makeDigest returns a failure to write the digest, which ends the run.
// A failure to read the capture concerns only that file, and goes into j.Failure.
func (j *Job) makeDigest(decoding analysis.Decoding, progress *atomic.Int64) error {
	src, err := capture.Opener{Progress: progress}.Open(j.CapturePath)
	if err != nil {
		j.Failure = j.describeFailure(err)
		return nil
	}
	defer func() { _ = src.Close() }() // It is only read.
	err = safefile.WriteCache(j.DigestPath, func(out io.Writer) error {
		return analysis.WriteDigest(out, src, decoding, j.Origin)
	})
	if _, readFailed := errors.AsType[*analysis.SourceError](err); readFailed {
		j.Failure = j.describeFailure(err)
		return nil
	}
	return err
}

// describeFailure leaves out the absolute path, since the report names the file as the user knows it.
func (j *Job) describeFailure(err error) string {
	return strings.TrimPrefix(err.Error(), j.CapturePath+": ")
}

// loadDigest gives the file its digest from the store. A stale one is passed over, and is no error.
// So is one in an earlier format, since the capture can give what that lacks.
func (j *Job) loadDigest() error {
	digest, err := analysis.OpenDigest(j.DigestPath)
	if err != nil {
		return fmt.Errorf("%s: %w", j.DigestPath, withoutPath(err))
	}
	switch {
	case digest.Origin() != j.Origin:
		return nil
	case digest.IsCurrent():
		j.file.Digest = digest
	default:
		j.earlier = digest
	}
	return nil
}

// recordOutcome gives the file its digest or its error, once the engine is done.
func (j *Job) recordOutcome() {
	if j.file.Digest != nil { // The engine has loaded it.
		return
	}
	err := j.loadDigest()
	if j.file.Digest != nil {
		return
	}
	if j.earlier != nil {
		j.file.Digest = j.earlier
		return
	}
	reason := j.Failure
	if reason == "" {
		reason = fmt.Sprintf("its digest is not there (%v)", err)
	}
	j.file.Err = errors.New(reason)
}

func captureBytes(jobs []*Job) (total int64) {
	for _, j := range jobs {
		total += j.file.size
	}
	return total
}
