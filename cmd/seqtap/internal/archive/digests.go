package archive

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

// Job is the making of one digest.
type Job struct {
	Capture, Digest, Origin string
	// Failure is why the capture cannot be read. An Engine sets it.
	Failure string `json:"-"`
	file    *File
}

// An Engine does jobs, and adds the bytes of those that are done to a counter.
type Engine func(ctx context.Context, jobs []*Job, d analysis.Decoding, done *atomic.Int64) error

// Store is a folder of digests.
type Store struct {
	Dir      string
	Decoding analysis.Decoding
	// Shard chooses the captures whose hash leaves this remainder by Shards, unless that is 0.
	Shard, Shards int
	Notice        func(format string, args ...any)
}

// storeMark keeps the digests from being counted beside their captures, if they lie among them.
const storeMark = safefile.Prefix + "digests"

func isStore(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, storeMark))
	return err == nil
}

// Open makes the folder, which must not be one with captures in it.
func (s *Store) Open(paths []string) error {
	if isStore(s.Dir) && !slices.ContainsFunc(paths, s.is) {
		return nil
	}
	entries, _ := os.ReadDir(s.Dir) // MkdirAll reports it
	inside := func(path string) bool {
		return strings.HasPrefix(realPath(s.Dir), realPath(path)+string(filepath.Separator))
	}
	if slices.ContainsFunc(paths, s.is) || len(entries) > 0 && slices.ContainsFunc(paths, inside) && !isStore(s.Dir) {
		return fmt.Errorf("%s is part of the archive; give --digests a folder of its own", s.Dir)
	}
	return safefile.Failure(s.Dir, cmp.Or(os.MkdirAll(s.Dir, 0o777), os.WriteFile(filepath.Join(s.Dir, storeMark), nil, 0o666)))
}

func (s *Store) is(path string) bool { return realPath(path) == realPath(s.Dir) }

// each calls do for every index, on all cores, up to the first error.
func each(ctx context.Context, n int, do func(i int) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0), 64) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				if err := do(i); err != nil {
					stop(err)
				}
			}
		})
	}
	workers.Wait()
	return context.Cause(ctx)
}

func shortHash(s string) string { return fmt.Sprintf("%.6x", sha256.Sum256([]byte(s))) }

// folder is named so that two capture points never share one.
func (s *Store) folder(f *Folder) string {
	return filepath.Join(s.Dir, fitName(strings.Trim(filepath.Base(f.path), `./\:`))+"-"+shortHash(f.path))
}

func fitName(name string) string {
	if len(name) > 200 {
		return shortHash(name)
	}
	return name
}

// Origin says which bytes a digest was made from, and how they were read.
func Origin(size, changed int64, d analysis.Decoding) string {
	decoding, _ := json.Marshal(d) // maps of plain values cannot fail
	return fmt.Sprintf("size %d, modified %d, decoding %s", size, changed, shortHash(string(decoding)))
}

// Plan gives each file its digest if that is fresh, and returns the jobs that make the others, the largest first.
func (s *Store) Plan(ctx context.Context, folders []*Folder) (jobs []*Job, bytes int64, err error) {
	for _, folder := range folders {
		for _, f := range folder.Files {
			if f.Err == nil && (s.Shards == 0 || int(crc32.ChecksumIEEE([]byte(f.path()))>>1)%s.Shards == s.Shard) {
				digest := filepath.Join(s.folder(folder), fitName(filepath.Base(f.Name))+".digest")
				jobs = append(jobs, &Job{Capture: f.path(), Digest: digest, Origin: Origin(f.size, f.changed, s.Decoding), file: f})
			}
		}
	}
	err = each(ctx, len(jobs), func(i int) error { return s.survey(jobs[i]) })
	jobs = slices.DeleteFunc(jobs, (*Job).settled)
	slices.SortStableFunc(jobs, func(a, b *Job) int { return cmp.Compare(b.file.size, a.file.size) })
	for _, j := range jobs {
		bytes += j.file.size
	}
	return jobs, bytes, err
}

func (j *Job) settled() bool { return j.file.Digest != nil || j.file.Err != nil || j.file.foreign }

var captureName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)\.(p?cap|pcapng|erf|snoop)\d*(\.(gz|zst|xz|bz2|lz4))?$`)
})

func (s *Store) survey(j *Job) error {
	f := j.file
	if err := j.collect(); errors.Is(err, analysis.ErrDigestNewer) {
		return err
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.Notice("%v; it is made again", err)
	}
	if f.Digest != nil {
		return nil
	}
	// A digest among the captures stands for its capture.
	switch f.Digest, f.Err = analysis.OpenDigest(j.Capture); {
	case errors.Is(f.Err, analysis.ErrDigestNewer):
		return fmt.Errorf("%s: %w", f.Name, f.Err)
	case !errors.Is(f.Err, analysis.ErrNotDigest):
		f.Err = cause(f.Err)
		return nil
	}
	src, err := capture.Open(j.Capture)
	if f.Err = nil; err == nil {
		return src.Close()
	}
	if f.foreign = errors.Is(err, capture.ErrNotCapture) && (f.size == 0 || !captureName().MatchString(f.Name)); !f.foreign {
		f.Err = errors.New(j.failure(err))
	}
	return nil
}

// collect gives the file its digest, if that is there and fresh.
func (j *Job) collect() error {
	d, err := analysis.OpenDigest(j.Digest)
	if err != nil {
		return fmt.Errorf("%s: %w", j.Digest, cause(err))
	}
	if d.Origin() == j.Origin {
		j.file.Digest = d
	}
	return nil
}

func (j *Job) failure(err error) string { return strings.TrimPrefix(err.Error(), j.Capture+": ") }

// Build has an engine do the jobs. Afterwards each file has its digest, or the reason why not.
func (s *Store) Build(ctx context.Context, jobs []*Job, engine Engine, done *atomic.Int64) error {
	for _, j := range jobs {
		if err := os.MkdirAll(filepath.Dir(j.Digest), 0o777); err != nil {
			return safefile.Failure(s.Dir, err)
		}
	}
	if len(jobs) == 0 {
		return nil
	}
	if err := engine(ctx, jobs, s.Decoding, done); err != nil {
		return err
	}
	return each(ctx, len(jobs), func(i int) error {
		j := jobs[i]
		if j.file.Digest != nil {
			return nil
		}
		if err := j.collect(); j.file.Digest == nil {
			j.file.Err = errors.New(cmp.Or(j.Failure, fmt.Sprintf("its digest is not there (%v)", err)))
		}
		return nil
	})
}

// Local is the Engine of this machine.
func Local(ctx context.Context, jobs []*Job, d analysis.Decoding, done *atomic.Int64) error {
	return each(ctx, len(jobs), func(i int) error { return jobs[i].Do(d, done) })
}

// Do makes the digest. It returns a failure to write it, and keeps one to read the capture in Failure.
func (j *Job) Do(d analysis.Decoding, done *atomic.Int64) error {
	src, err := capture.Opener{Progress: done}.Open(j.Capture)
	if err != nil {
		j.Failure = j.failure(err)
		return nil
	}
	defer func() { _ = src.Close() }() // it was only read
	err = safefile.WriteCache(j.Digest, func(out io.Writer) error { return analysis.WriteDigest(out, src, d, j.Origin) })
	if _, unread := errors.AsType[*analysis.SourceError](err); unread {
		j.Failure, err = j.failure(err), nil
	}
	return err
}
