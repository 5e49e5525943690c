package archive

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

const (
	// taskScript takes the program and the manifest as its arguments, so that no shell ever parses a file's name.
	taskScript     = "#!/bin/sh\nexec \"$1\" digest --manifest \"$2\" --task \"$SLURM_ARRAY_TASK_ID\"\n"
	taskScriptName = "task.sh"
	// bytesPerTask is about how much a task gets, so that small files do not cost a task each.
	bytesPerTask = 1 << 30
	// minTasks spreads an archive of a few gigabytes over the cluster all the same.
	minTasks = 16
	// maxAttempts allows one retry, for a task that was lost with its node or ran out of time.
	maxAttempts = 2
	// logTailBytes is how much of a failed task's output is quoted: its last words, within the length of a finding.
	logTailBytes = 300
)

// Slurm runs jobs as a job array. The captures, Dir and this program must have the same paths on every node.
type Slurm struct {
	Dir    string   // the store, in which a run keeps its script, manifests and logs
	Args   []string // for sbatch
	Notice func(format string, args ...any)
}

// Run is an [Engine]. What fails is tried once more, each file in a task of its own.
func (s Slurm) Run(ctx context.Context, jobs []*Job, decoding analysis.Decoding, progress *atomic.Int64) error {
	taskLimit, err := maxArrayTasks()
	if err != nil {
		return err
	}
	workDir, err := s.makeWorkDir()
	if err != nil {
		return safefile.WriteError(s.Dir, err)
	}
	defer func() { _ = os.RemoveAll(workDir) }() // What its logs say is in the report.

	totalBytes := captureBytes(jobs)
	showProgress := func(fractionDone float64) {
		// A retry starts from 0 again, and must not move the bar back.
		progress.Store(max(progress.Load(), int64(fractionDone*float64(totalBytes))))
	}
	remaining := slices.Clone(jobs)
	for attempt := 1; attempt <= maxAttempts && len(remaining) > 0; attempt++ {
		tasks := min(len(remaining), taskLimit)
		if attempt == 1 {
			tasks = min(tasks, max(minTasks, int(totalBytes/bytesPerTask)))
		}
		m := &manifest{Decoding: decoding, Tasks: tasks, Jobs: remaining}
		manifestPath := filepath.Join(workDir, "manifest-"+strconv.Itoa(attempt))
		if err := s.runArray(ctx, m, manifestPath, showProgress); err != nil {
			return err
		}
		if err := inParallel(ctx, len(m.Jobs), func(i int) error { return collectResult(m, manifestPath, i) }); err != nil {
			return err
		}
		remaining = slices.DeleteFunc(remaining, func(j *Job) bool { return j.file.Digest != nil })
	}
	return nil
}

func (s Slurm) makeWorkDir() (string, error) {
	dir := filepath.Join(s.Dir, safefile.TempName())
	if err := os.Mkdir(dir, 0o777); err != nil {
		return "", err
	}
	return dir, os.WriteFile(filepath.Join(dir, taskScriptName), []byte(taskScript), 0o666)
}

// runArray submits a manifest, and waits until its tasks have left the queue. If that fails, it cancels them.
func (s Slurm) runArray(ctx context.Context, m *manifest, manifestPath string, showProgress func(fractionDone float64)) error {
	program, err := os.Executable()
	if err != nil {
		return safefile.WriteError(s.Dir, err)
	}
	if err := m.write(manifestPath); err != nil {
		return safefile.WriteError(s.Dir, err)
	}
	workDir := filepath.Dir(manifestPath)
	array := &jobArray{name: strings.TrimPrefix(filepath.Base(workDir), "."), tasks: m.Tasks}
	id, err := array.submit(s.Args,
		"--chdir="+workDir,
		// The name is relative, because sbatch would expand a % in the folder's name. %a is the task's number.
		"--output="+logPath(filepath.Base(manifestPath), "%a"),
		filepath.Join(workDir, taskScriptName), program, manifestPath)
	if err != nil {
		return cancelAfter(ctx, array, err)
	}
	s.Notice("Slurm job %s: %d files in %d tasks", id, len(m.Jobs), m.Tasks)
	if err := array.wait(ctx, showProgress); err != nil {
		return cancelAfter(ctx, array, err)
	}
	return nil
}

// cancelAfter cancels an array after a failure, and returns the error to tell.
// After an interrupt that is whether the array could be cancelled, since the failure is only its consequence.
func cancelAfter(ctx context.Context, array *jobArray, failure error) error {
	cancelErr := array.cancel()
	if ctx.Err() != nil {
		return errors.Join(ctx.Err(), cancelErr)
	}
	return failure
}

// collectResult gives a job of the manifest its digest, or else its Failure.
func collectResult(m *manifest, manifestPath string, index int) error {
	job := m.Jobs[index]
	err := job.loadDigest()
	if errors.Is(err, analysis.ErrDigestNewer) {
		return err
	}
	if job.file.Digest == nil {
		job.Failure = findFailure(m, manifestPath, index)
	}
	return nil
}

// findFailure says why a job has no digest. Only the reason from the last attempt reaches the user.
// A task that was killed leaves no failure file, and one that never started leaves no log either.
func findFailure(m *manifest, manifestPath string, index int) string {
	if failure, _ := os.ReadFile(failurePath(manifestPath, index)); len(failure) > 0 {
		return string(failure)
	}
	const taskFailed = "its Slurm task failed twice"
	log, _ := os.ReadFile(logPath(manifestPath, strconv.Itoa(m.taskOf(index))))
	if len(log) == 0 {
		return taskFailed
	}
	tail := log[max(0, len(log)-logTailBytes):]
	return fmt.Sprintf("%s (%s)", taskFailed, oneLine(string(tail)))
}
