package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/testdata/craft"
)

// inSlurmCluster runs the calling test again on a two-node cluster, and reports whether this is that run.
func inSlurmCluster(t *testing.T) bool {
	if os.Getenv("SLURM_LAB") != "" {
		return true
	}
	if testing.Short() {
		t.Skip("a cluster takes half a minute")
	}
	needPrograms(t, "slurmctld", "slurmd", "sbatch", "munged", "ip")
	skipWithout(t, exec.Command("unshare", "--net", "--uts", "true").Run(), "root")
	rerunUnder(t, nil, craft.Path("../tools/slurm-lab"))
	return false
}

// startHeld starts a run whose jobs are held, so that the test can act before any task is done.
func startHeld(t *testing.T, dir string) (cmd *exec.Cmd, stdout *bytes.Buffer) {
	digests := filepath.Join(t.TempDir(), "100% here")
	cmd = exec.Command("seqtap", "archive", dir, "--format", "json", "--digests", digests,
		"--engine", "slurm", "--slurm-args", "-p all --hold --comment='a b'")
	stdout = &bytes.Buffer{}
	cmd.Stdout = stdout
	cmd.Stderr = os.Stderr
	must(t, cmd.Start())
	return cmd, stdout
}

func queuedTaskIDs(t *testing.T) []string {
	return strings.Fields(string(runCommand(t, "squeue", "-h", "-r", "-o", "%i")))
}

// awaitArray returns the tasks of the next job array.
func awaitArray(t *testing.T) (tasks []string) {
	eventually(t, "a job array", func() bool {
		tasks = queuedTaskIDs(t)
		return len(tasks) > 0
	})
	return tasks
}

// finishArray kills so many of an array's tasks, lets the others run, and waits for their end.
func finishArray(t *testing.T, tasks []string, kill int) {
	if kill > 0 {
		runCommand(t, "scancel", tasks[:kill]...)
	}
	if kill < len(tasks) {
		runCommand(t, "scontrol", "release", strings.Join(tasks[kill:], ","))
	}
	isOurs := func(id string) bool { return slices.Contains(tasks, id) }
	eventually(t, "the end of the job", func() bool { return !slices.ContainsFunc(queuedTaskIDs(t), isOurs) })
}

func TestSlurm(t *testing.T) {
	if !inSlurmCluster(t) {
		return
	}
	dir := makeArchive(t)
	localReport := string(runCommand(t, "seqtap", "archive", dir, "--format", "json"))

	t.Run("a task is killed", func(t *testing.T) {
		cmd, stdout := startHeld(t, dir)
		tasks := awaitArray(t)
		checkEqual(t, "tasks for 9 files, where MaxArraySize is 4", len(tasks), 4)
		finishArray(t, tasks, 1)
		finishArray(t, awaitArray(t), 0)
		must(t, cmd.Wait())
		checkEqual(t, "report", stdout.String(), localReport)
	})
	t.Run("it is killed twice", func(t *testing.T) {
		cmd, stdout := startHeld(t, dir)
		finishArray(t, awaitArray(t), 1)
		retry := awaitArray(t)
		finishArray(t, retry, len(retry))
		must(t, cmd.Wait())
		if !strings.Contains(stdout.String(), ".pcapng was left out: its Slurm task failed twice") {
			t.Errorf("no file is named in:\n%s", stdout)
		}
	})
	t.Run("Ctrl-C", func(t *testing.T) {
		cmd, _ := startHeld(t, dir)
		awaitArray(t)
		must(t, cmd.Process.Signal(os.Interrupt))
		_ = cmd.Wait() // The exit code is checked next.
		checkEqual(t, "exit code", cmd.ProcessState.ExitCode(), exitInterrupted)
		checkEqual(t, "tasks left in the queue", len(queuedTaskIDs(t)), 0)
	})
}
