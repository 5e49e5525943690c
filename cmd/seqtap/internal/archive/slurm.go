package archive

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

const (
	// taskScript has no name in it: the program and the manifest are its arguments.
	taskScript = "#!/bin/sh\nexec \"$1\" digest --manifest \"$2\" --task \"$SLURM_ARRAY_TASK_ID\"\n"
	// A task gets about taskBytes, so that small files do not cost a task each, unless that leaves fewer than fewTasks.
	taskBytes = 1 << 30
	fewTasks  = 16
	// queuePatience is how long the controller may fail to answer.
	queuePatience = 10 * time.Minute
)

// manifest is what tasks are told. It is gob, which unlike JSON keeps a name that is not UTF-8.
type manifest struct {
	Decoding analysis.Decoding
	Tasks    int
	Jobs     []*Job
}

func failurePath(manifestPath string, job int) string {
	return fmt.Sprintf("%s.failure-%d", manifestPath, job)
}

// Task does one array task's share of a manifest.
func Task(path string, task int) error {
	b, err := os.ReadFile(path)
	var m manifest
	if err == nil {
		err = gob.NewDecoder(bytes.NewReader(b)).Decode(&m)
	}
	for i := task; err == nil && i >= 0 && i < len(m.Jobs); i += max(1, m.Tasks) {
		if err = m.Jobs[i].Do(m.Decoding, nil); err == nil && m.Jobs[i].Failure != "" {
			err = os.WriteFile(failurePath(path, i), []byte(m.Jobs[i].Failure), 0o666)
		}
	}
	return err
}

// Slurm runs jobs as a job array. The captures, Dir and this program must have the same paths on every node.
type Slurm struct {
	Dir    string
	Args   []string // for sbatch
	Notice func(format string, args ...any)
}

func slurm(command string, args ...string) (string, error) {
	var complaint strings.Builder
	cmd := exec.Command(command, args...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("--engine slurm needs %s on the PATH; run it on a login node", command)
	} else if err != nil {
		return "", fmt.Errorf("%s failed: %w: %s", command, err, strings.Join(strings.Fields(complaint.String()), " "))
	}
	return string(out), nil
}

// maxTasks reads the cluster's limits on an array.
func maxTasks() (int, error) {
	config, err := slurm("scontrol", "show", "config")
	most := 1 << 22
	for _, m := range regexp.MustCompile(`(?i)(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`).FindAllStringSubmatch(config, -1) {
		n, _ := strconv.Atoi(m[1])
		most = min(most, n)
	}
	if err == nil && most == 0 {
		err = errors.New("this cluster allows no job arrays; submit jobs of your own with --shard")
	}
	return most, err
}

// Engine is an [Engine]. What fails is tried once more, each file in a task of its own.
func (s Slurm) Engine(ctx context.Context, jobs []*Job, d analysis.Decoding, done *atomic.Int64) error {
	most, err := maxTasks()
	if err != nil {
		return err
	}
	dir := filepath.Join(s.Dir, safefile.TempName())
	if err := errors.Join(os.Mkdir(dir, 0o777), os.WriteFile(filepath.Join(dir, "task.sh"), []byte(taskScript), 0o666)); err != nil {
		return safefile.Failure(s.Dir, err)
	}
	defer func() { _ = os.RemoveAll(dir) }() // what its logs say is in the report
	var size int64
	for _, j := range jobs {
		size += j.file.size
	}
	left, share := slices.Clone(jobs), max(fewTasks, int(size/taskBytes))
	for attempt := 1; attempt <= 2 && len(left) > 0; attempt, share = attempt+1, most {
		m := manifest{d, min(len(left), most, share), left}
		path := filepath.Join(dir, "manifest-"+strconv.Itoa(attempt))
		if err := s.submit(ctx, path, &m, func(share float64) { done.Store(max(done.Load(), int64(share*float64(size)))) }); err != nil {
			return err
		}
		if err := each(ctx, len(left), func(i int) error { return left[i].review(path, i, m.Tasks) }); err != nil {
			return err
		}
		left = slices.DeleteFunc(left, func(j *Job) bool { return j.file.Digest != nil })
	}
	return nil
}

// review takes a job's digest, or finds out why there is none.
func (j *Job) review(manifestPath string, i, tasks int) error {
	if err := j.collect(); j.file.Digest != nil || errors.Is(err, analysis.ErrDigestNewer) {
		return err
	}
	failure, _ := os.ReadFile(failurePath(manifestPath, i))
	if j.Failure = string(failure); j.Failure == "" {
		log, _ := os.ReadFile(fmt.Sprintf("%s.log-%d", manifestPath, i%tasks))
		if j.Failure = "its Slurm task failed twice"; len(log) > 0 {
			j.Failure += " (" + strings.Join(strings.Fields(string(log[max(0, len(log)-300):])), " ") + ")"
		}
	}
	return nil
}

func (s Slurm) submit(ctx context.Context, path string, m *manifest, progress func(share float64)) error {
	var b bytes.Buffer
	program, err := os.Executable()
	if err = errors.Join(err, gob.NewEncoder(&b).Encode(m), os.WriteFile(path, b.Bytes(), 0o666)); err != nil {
		return safefile.Failure(s.Dir, err)
	}
	// The name finds the job even if Ctrl-C ends sbatch before it has told the id.
	dir := filepath.Dir(path)
	name := "--job-name=" + strings.TrimPrefix(filepath.Base(dir), ".")
	out, err := slurm("sbatch", slices.Concat(s.Args, []string{
		"--parsable", name, fmt.Sprintf("--array=0-%d", m.Tasks-1), "--chdir=" + dir, "--output=" + filepath.Base(path) + ".log-%a",
		filepath.Join(dir, "task.sh"), program, path,
	})...)
	byName := []string{strings.Replace(name, "job-", "", 1)}
	if err == nil {
		id, cluster, _ := strings.Cut(strings.TrimSpace(out), ";")
		if s.Notice("Slurm job %s: %d files in %d tasks", id, len(m.Jobs), m.Tasks); cluster != "" {
			byName = append(byName, "--clusters="+cluster)
		}
		if err = wait(ctx, byName, m.Tasks, progress); err == nil {
			return nil
		}
	}
	_, cancelErr := slurm("scancel", byName...)
	if ctx.Err() != nil {
		return errors.Join(ctx.Err(), cancelErr)
	}
	return err
}

// wait asks less and less often, to spare the controller.
func wait(ctx context.Context, byName []string, tasks int, progress func(share float64)) error {
	answered := time.Now()
	for pause := 250 * time.Millisecond; ; pause = min(pause*6/5, 15*time.Second) {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
		out, err := slurm("squeue", append([]string{"--noheader", "--all", "--array", "--format=task %i"}, byName...)...)
		if err != nil && time.Since(answered) > queuePatience {
			return err
		} else if err != nil {
			continue
		}
		left := strings.Count(out, "task ")
		if progress(float64(tasks-left) / float64(tasks)); left == 0 {
			return nil
		}
		answered = time.Now()
	}
}
