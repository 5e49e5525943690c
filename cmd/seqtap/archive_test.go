package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

// taps makes two capture points of the demo, with names that a shell would act on. The test stream is in order at the first.
func taps(t *testing.T) string {
	dir, before := filepath.Join(t.TempDir(), "taps"), &craft.Capture{Now: 900 * time.Millisecond}
	for n := 1; n <= 200; n++ {
		before.UDP("192.0.2.30:51000", "203.0.113.9:5201", craft.Iperf3(n))
		before.Wait(craft.Interval)
	}
	split(t, before.Pcap(), filepath.Join(dir, "1 $(touch x) 'a"), 70)
	split(t, craft.Demo().Pcap(), filepath.Join(dir, "2 %j;b"), 100)
	writeFile(t, filepath.Join(dir, "2 %j;b", "cut.pcap"), craft.Demo().Pcap()[:30])
	return dir
}

func TestArchiveJSONAndParquet(t *testing.T) {
	dir, rowsFile := taps(t), filepath.Join(t.TempDir(), "rows.parquet")
	var a result.Archive
	parse(t, run(t, "seqtap", "archive", dir, "--format", "json", "--packets", "--every", "2s", "--prefix", "24", "--parquet", rowsFile), &a)
	want := result.Counts{Packets: 599, Received: 599, Lost: 1, Reordered: 7}
	seen := a.Comparisons[0].Seen
	if p := a.Paths[0]; a.Totals.Counts != want || !a.Partial || len(a.Periods) != 3 || p.Src != "192.0.2.0/24" || *p.ReorderedRatio != 7.0/199 ||
		len(a.Comparisons) != 1 || seen[0].Reordered != 0 || seen[1].Reordered != 7 || seen[1].Point != a.Points[1].Name {
		t.Errorf("got %+v", a)
	}
	rows, err := parquet.ReadFile[struct {
		Period    time.Time `parquet:"period,timestamp(microsecond)"`
		Received  int64     `parquet:"received"`
		Reordered int64     `parquet:"reordered"`
	}](rowsFile)
	must(t, err)
	for _, p := range a.Periods {
		for _, row := range rows {
			if row.Period.Equal(p.Start) {
				p.Streams, p.Received, p.Reordered = p.Streams-1, p.Received-row.Received, p.Reordered-row.Reordered
			}
		}
		if p.Streams != 0 || p.Received != 0 || p.Reordered != 0 {
			t.Errorf("the rows of a period leave %+v", p)
		}
	}
}

func TestRememberedResultsGiveTheSameBytes(t *testing.T) {
	dir, digests := taps(t), t.TempDir()
	for _, flags := range [][]string{{"--format", "json"}, {"--format", "json", "--host", "192.0.2.30"}, {"--format", "html"}, {"--format", "html", "--prefix", "8"}} {
		args := append([]string{"archive", dir}, flags...)
		want := run(t, "seqtap", args...)
		for round := range 3 {
			if got := run(t, "seqtap", append(args, "--digests", digests)...); !bytes.Equal(want, got) {
				t.Fatalf("%v, run %d: %s", flags, round, cmp.Diff(string(want), string(got)))
			}
			if memos, _ := filepath.Glob(filepath.Join(digests, "*", "*.cache")); round == 1 {
				b := craft.Read(memos[1])
				b[len(b)/2] ^= 1
				writeFile(t, memos[1], b)
			}
		}
	}
}

// inLab runs the calling test again on a two-node cluster, and reports whether this is that run.
func inLab(t *testing.T) bool {
	if os.Getenv("SLURM_LAB") != "" {
		return true
	}
	if testing.Short() {
		t.Skip("a cluster takes half a minute")
	}
	need(t, "slurmctld", "slurmd", "sbatch", "munged", "ip")
	skipWithout(t, exec.Command("unshare", "--net", "--uts", "true").Run(), "root")
	program, err := os.Executable()
	must(t, err)
	if out, err := exec.Command(craft.Path("../tools/slurm-lab"), program, "-test.v", "-test.run", "^"+t.Name()+"$").CombinedOutput(); err != nil || !bytes.Contains(out, []byte("--- PASS: "+t.Name())) {
		t.Fatalf("%v\n%s", err, out)
	}
	return false
}

func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for end := time.Now().Add(2 * time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatal("never came: " + what)
		}
	}
}

func TestSlurm(t *testing.T) {
	if !inLab(t) {
		return
	}
	dir := taps(t)
	want := run(t, "seqtap", "archive", dir, "--format", "json")
	queue := func() []string { return strings.Fields(string(run(t, "squeue", "-h", "-r", "-o", "%i"))) }
	// Held jobs let the test act before any task is done.
	start := func(t *testing.T) (cmd *exec.Cmd, out *bytes.Buffer, tasks []string) {
		cmd = exec.Command("seqtap", "archive", dir, "--format", "json", "--engine", "slurm", "--digests", filepath.Join(t.TempDir(), "100% here"), "--slurm-args", "-p all --hold --comment='a b'")
		out = &bytes.Buffer{}
		cmd.Stdout, cmd.Stderr = out, os.Stderr
		must(t, cmd.Start())
		eventually(t, "the job", func() bool { tasks = queue(); return len(tasks) > 0 })
		return cmd, out, tasks
	}
	// next kills an array's first tasks, and lets the others run.
	next := func(t *testing.T, tasks []string, kill int) {
		if kill > 0 {
			run(t, "scancel", tasks[:kill]...)
		}
		if kill < len(tasks) {
			run(t, "scontrol", "release", strings.Join(tasks[kill:], ","))
		}
		eventually(t, "the end of the job", func() bool {
			return !slices.ContainsFunc(queue(), func(id string) bool { return slices.Contains(tasks, id) })
		})
	}
	retry := func(t *testing.T) (tasks []string) {
		eventually(t, "the retry", func() bool { tasks = queue(); return len(tasks) > 0 })
		return tasks
	}
	t.Run("a task is killed", func(t *testing.T) {
		cmd, out, tasks := start(t)
		if len(tasks) != 4 {
			t.Errorf("%d tasks for 9 files, where MaxArraySize is 4", len(tasks))
		}
		next(t, tasks, 1)
		next(t, retry(t), 0)
		if must(t, cmd.Wait()); !bytes.Equal(want, out.Bytes()) {
			t.Error(cmp.Diff(string(want), out.String()))
		}
	})
	t.Run("it is killed twice", func(t *testing.T) {
		cmd, out, tasks := start(t)
		next(t, tasks, 1)
		tasks = retry(t)
		next(t, tasks, len(tasks))
		if must(t, cmd.Wait()); !strings.Contains(out.String(), ".pcapng was left out: its Slurm task failed twice") {
			t.Errorf("no file is named in:\n%s", out)
		}
	})
	t.Run("Ctrl-C", func(t *testing.T) {
		cmd, _, _ := start(t)
		must(t, cmd.Process.Signal(os.Interrupt))
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != exitInterrupted || len(queue()) > 0 {
			t.Errorf("%v, with %v left in the queue", cmd.ProcessState, queue())
		}
	})
}
