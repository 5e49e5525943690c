package archive

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// unlimitedTasks stands in if the cluster's configuration names no limit on an array.
	unlimitedTasks = 1 << 22

	// The queue is polled soon, so that a small job ends quickly, and then ever more seldom, to spare the controller.
	firstPollInterval = 250 * time.Millisecond
	maxPollInterval   = 15 * time.Second
	pollGrowthPercent = 20
	// maxControllerOutage is how long squeue may keep failing. It lets a run outlast a restart of the controller.
	maxControllerOutage = 10 * time.Minute

	// taskLinePrefix tells the tasks in squeue's output from other lines, such as the name of a cluster.
	taskLinePrefix = "task "
)

// jobArray is a Slurm job array, driven through sbatch, squeue and scancel.
// It is found by its name, which is known even if Ctrl-C ends sbatch before that has printed the id.
type jobArray struct {
	name    string
	tasks   int
	cluster string // set if sbatch names one
}

// submit puts the user's arguments first, so that ours win. ownArgs ends with the script and its arguments.
func (a *jobArray) submit(userArgs []string, ownArgs ...string) (id string, err error) {
	arrayArgs := []string{"--parsable", "--job-name=" + a.name, fmt.Sprintf("--array=0-%d", a.tasks-1)}
	out, err := runSlurmCommand("sbatch", slices.Concat(userArgs, arrayArgs, ownArgs)...)
	if err != nil {
		return "", err
	}
	// With --parsable, sbatch prints ID or ID;CLUSTER.
	id, a.cluster, _ = strings.Cut(strings.TrimSpace(out), ";")
	return id, nil
}

// wait returns when no task is left in the queue.
func (a *jobArray) wait(ctx context.Context, showProgress func(fractionDone float64)) error {
	lastAnswer := time.Now()
	for interval := firstPollInterval; ; interval = nextPollInterval(interval) {
		if err := sleep(ctx, interval); err != nil {
			return err
		}
		queued, err := a.queuedTasks()
		if err != nil {
			if time.Since(lastAnswer) > maxControllerOutage {
				return err
			}
			continue
		}
		lastAnswer = time.Now()
		showProgress(float64(a.tasks-queued) / float64(a.tasks))
		if queued == 0 {
			return nil
		}
	}
}

func nextPollInterval(interval time.Duration) time.Duration {
	return min(interval+interval*pollGrowthPercent/100, maxPollInterval)
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

// queuedTasks counts the tasks that wait or run.
func (a *jobArray) queuedTasks() (int, error) {
	args := []string{"--noheader", "--all", "--array", "--format=" + taskLinePrefix + "%i"}
	out, err := runSlurmCommand("squeue", append(args, a.selector()...)...)
	return strings.Count(out, taskLinePrefix), err
}

func (a *jobArray) cancel() error {
	_, err := runSlurmCommand("scancel", a.selector()...)
	return err
}

// selector returns the arguments by which squeue and scancel find the array.
func (a *jobArray) selector() []string {
	args := []string{"--name=" + a.name}
	if a.cluster != "" {
		args = append(args, "--clusters="+a.cluster)
	}
	return args
}

// maxArrayTasks reads the cluster's limits on an array, and returns the lowest.
func maxArrayTasks() (int, error) {
	config, err := runSlurmCommand("scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	setting := regexp.MustCompile(`(?i)(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)
	lowest := unlimitedTasks
	for _, match := range setting.FindAllStringSubmatch(config, -1) {
		limit, _ := strconv.Atoi(match[1]) // The pattern admits only digits, and an overflow gives the largest int.
		lowest = min(lowest, limit)
	}
	if lowest == 0 {
		return 0, errors.New("this cluster allows no job arrays; submit jobs of your own with --shard")
	}
	return lowest, nil
}

// runSlurmCommand returns a command's stdout, or an error that quotes its stderr.
func runSlurmCommand(command string, args ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.Command(command, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("--engine slurm needs %s on the PATH; run it on a login node", command)
	}
	if err != nil {
		return "", fmt.Errorf("%s failed: %w: %s", command, err, oneLine(stderr.String()))
	}
	return string(out), nil
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
