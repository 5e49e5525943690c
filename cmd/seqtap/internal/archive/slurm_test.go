//go:build unix

package archive

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/seqtap/seqtap/testdata/craft"
)

// The tests of cmd/seqtap run a real cluster. These use scripts in place of its commands.

// fakeSlurm makes the scripts the only commands on the PATH. The function returned gives the arguments of each call of one.
func fakeSlurm(t *testing.T, scripts map[string]string) (callsOf func(command string) []string) {
	dir := t.TempDir()
	for command, body := range scripts {
		script := "#!/bin/sh\necho \"$*\" >>\"$0.calls\"\n" + body + "\n"
		must(t, os.WriteFile(filepath.Join(dir, command), []byte(script), 0o777))
	}
	t.Setenv("PATH", dir)
	return func(command string) []string {
		calls := craft.Read(filepath.Join(dir, command+".calls"))
		return strings.Split(strings.TrimSpace(string(calls)), "\n")
	}
}

func threeCaptures(t *testing.T) {
	inNewFolder(t, map[string][]byte{"taps/a": rtpCapture(0, 1, 2, 3), "taps/b": rtpCapture(0, 4, 5), "taps/c": rtpCapture(0, 6)})
}

func TestMaxArrayTasks(t *testing.T) {
	for script, want := range map[string]string{
		"echo 'MaxArraySize  = 1001'": "1001 <nil>",
		"echo 'MaxArraySize = 1001'; echo 'SchedulerParameters = bf_continue,max_array_tasks=50'": "50 <nil>",
		"echo 'MaxArraySize = 0'":                  "0 this cluster allows no job arrays; submit jobs of your own with --shard",
		"echo no >&2; echo controller >&2; exit 1": "0 scontrol failed: exit status 1: no controller",
	} {
		fakeSlurm(t, map[string]string{"scontrol": script})
		checkEqual(t, script, fmt.Sprint(maxArrayTasks()), want)
	}
	fakeSlurm(t, nil)
	checkEqual(t, "without Slurm", fmt.Sprint(maxArrayTasks()), "0 --engine slurm needs scontrol on the PATH; run it on a login node")
}

func TestTaskDoesItsShareAndLeavesItsFailures(t *testing.T) {
	threeCaptures(t)
	folders, jobs := newTestStore(t).plan(t)
	must(t, os.MkdirAll(filepath.Dir(jobs[0].DigestPath), 0o777))
	m := &manifest{Tasks: 2, Jobs: jobs}
	must(t, m.write("manifest"))
	must(t, os.Remove("taps/c"))
	must(t, RunTask("manifest", 0))
	must(t, os.WriteFile(logPath("manifest", "1"), []byte("out of\nmemory\n"), 0o666))

	var failures []string
	for i, job := range jobs {
		must(t, collectResult(m, "manifest", i))
		failures = append(failures, job.Failure)
	}
	checkEqual(t, "files", states(folders), map[string]string{"taps/a": "3 packets", "taps/b": "listed", "taps/c": "listed"})
	checkEqual(t, "failures", failures, []string{"", "its Slurm task failed twice (out of memory)", "no such file or directory"})
}

func TestLostTasksAreSubmittedOnceMore(t *testing.T) {
	threeCaptures(t)
	callsOf := fakeSlurm(t, map[string]string{
		"scontrol": "echo MaxArraySize = 2",
		"sbatch":   "echo '7;west'",
		"squeue":   "echo CLUSTER: west",
	})
	store := newTestStore(t)
	folders, jobs := store.plan(t)
	slurm := Slurm{Dir: store.Dir, Args: []string{"-p", "batch"}, Notice: store.notice}
	must(t, store.Build(t.Context(), jobs, slurm.Run, new(atomic.Int64)))

	checkEqual(t, "notices", store.notices, []string{"Slurm job 7: 3 files in 2 tasks", "Slurm job 7: 3 files in 2 tasks"})
	checkEqual(t, "error", fmt.Sprint(folders[0].Files[0].Err), "its Slurm task failed twice")
	submitted := strings.Fields(callsOf("sbatch")[0])
	name := strings.TrimPrefix(submitted[3], "--job-name=")
	workDir := filepath.Join(store.Dir, "."+name)
	checkEqual(t, "options of sbatch", submitted[:7], []string{
		"-p", "batch", "--parsable", "--job-name=" + name, "--array=0-1", "--chdir=" + workDir, "--output=manifest-1.log-%a",
	})
	checkEqual(t, "squeue", callsOf("squeue")[0], "--noheader --all --array --format=task %i --name="+name+" --clusters=west")
	if fileInfo, err := os.Stat(workDir); err == nil {
		t.Errorf("%s is left behind", fileInfo.Name())
	}
}

func TestInterruptCancelsTheArray(t *testing.T) {
	threeCaptures(t)
	callsOf := fakeSlurm(t, map[string]string{"scontrol": "", "sbatch": "echo 7", "squeue": "echo task 7_0", "scancel": ""})
	store := newTestStore(t)
	_, jobs := store.plan(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	slurm := Slurm{Dir: store.Dir, Notice: func(string, ...any) { interrupt() }} // The notice comes once the array is submitted.
	if err := store.Build(ctx, jobs, slurm.Run, new(atomic.Int64)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	name := strings.TrimPrefix(strings.Fields(callsOf("sbatch")[0])[1], "--job-name=")
	checkEqual(t, "scancel", callsOf("scancel"), []string{"--name=" + name})
}
