package archive

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"os"

	"github.com/seqtap/seqtap/analysis"
)

// manifest is the file that tells the tasks of a job array what to do.
// It is gob, which unlike JSON keeps a name that is not UTF-8.
type manifest struct {
	Decoding analysis.Decoding
	// Tasks share the jobs in turn: task t does the jobs t, t+Tasks, t+2*Tasks and so on.
	Tasks int
	Jobs  []*Job
}

func (m *manifest) taskOf(job int) int { return job % m.Tasks }

func (m *manifest) write(path string) error {
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(m); err != nil {
		return err
	}
	return os.WriteFile(path, encoded.Bytes(), 0o666)
}

func readManifest(path string) (*manifest, error) {
	encoded, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var m manifest
	if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&m); err != nil {
		return nil, err
	}
	return &m, nil
}

// failurePath is the file in which a task leaves a job's Failure.
func failurePath(manifestPath string, job int) string {
	return fmt.Sprintf("%s.failure-%d", manifestPath, job)
}

// logPath is the file to which Slurm sends a task's output.
func logPath(manifestPath, task string) string {
	return manifestPath + ".log-" + task
}

// RunTask does one array task's share of a manifest. It runs on a compute node.
func RunTask(manifestPath string, task int) error {
	m, err := readManifest(manifestPath)
	if err != nil {
		return err
	}
	if task < 0 {
		return nil
	}
	for i := task; i < len(m.Jobs); i += max(1, m.Tasks) {
		job := m.Jobs[i]
		if err := job.makeDigest(m.Decoding, nil); err != nil {
			return err
		}
		if job.Failure == "" {
			continue
		}
		if err := os.WriteFile(failurePath(manifestPath, i), []byte(job.Failure), 0o666); err != nil {
			return err
		}
	}
	return nil
}
