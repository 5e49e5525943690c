package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/seqtap/seqtap/testdata/craft"
)

var update = flag.Bool("update", false, "rewrite expected output and generated docs")

// TestMain puts the test binary on the PATH as seqtap.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"seqtap": main}) }

// skipWithout skips a test that this machine cannot run, unless SEQTAP_TEST_ALL says that it must.
func skipWithout(t testing.TB, err error, need string) {
	t.Helper()
	if err != nil && os.Getenv("SEQTAP_TEST_ALL") != "" {
		t.Fatalf("needs %s: %v", need, err)
	} else if err != nil {
		t.Skipf("needs %s: %v", need, err)
	}
}

func need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		_, err := exec.LookPath(program)
		skipWithout(t, err, program)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func try(command string, args ...string) (stdout []byte, stderr string, exit int) {
	var complaint strings.Builder
	cmd := exec.Command(command, args...)
	cmd.Stderr = &complaint
	stdout, _ = cmd.Output()
	return stdout, complaint.String(), cmd.ProcessState.ExitCode()
}

func run(t testing.TB, command string, args ...string) []byte {
	t.Helper()
	out, stderr, exit := try(command, args...)
	if exit != 0 {
		t.Fatalf("%s %q: exit %d: %s", command, args, exit, stderr)
	}
	return out
}

func writeFile(t testing.TB, name string, b []byte) string {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(name), 0o777))
	must(t, os.WriteFile(name, b, 0o644))
	return name
}

// closed forbids keys that the schema lacks, so that the tests keep it whole. Users' copy allows them.
func closed(v any) any {
	switch v := v.(type) {
	case map[string]any:
		for _, child := range v {
			closed(child)
		}
		if v["required"] != nil {
			v["additionalProperties"] = false
		}
	case []any:
		for _, child := range v {
			closed(child)
		}
	}
	return v
}

var schema = sync.OnceValues(func() (*jsonschema.Schema, error) {
	doc, err := jsonschema.UnmarshalJSON(bytes.NewReader(craft.Read(craft.Path("../docs/report.schema.json"))))
	c := jsonschema.NewCompiler()
	if c.AssertFormat(); err == nil {
		err = c.AddResource("report.json", closed(doc))
	}
	if err != nil {
		return nil, err
	}
	return c.Compile("report.json")
})

// parse validates a report against the schema.
func parse(t testing.TB, report []byte, into any) {
	t.Helper()
	s, err := schema()
	must(t, err)
	doc, err := jsonschema.UnmarshalJSON(bytes.NewReader(report))
	must(t, err)
	must(t, s.Validate(doc))
	must(t, json.Unmarshal(report, into))
}

// split cuts a capture into files of so many frames.
func split(t testing.TB, file []byte, dir string, frames int) {
	t.Helper()
	n := 0
	for part := range slices.Chunk(craft.Frames(file), frames) {
		n++
		writeFile(t, filepath.Join(dir, fmt.Sprintf("part%d.pcapng", n)), craft.Pcapng(part))
	}
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata", UpdateScripts: *update, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("CASES", craft.Path("cases"))
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return os.WriteFile(filepath.Join(env.WorkDir, "demo.pcap"), craft.Read(craft.Path("demo.pcap")), 0o644)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits CODE ARGS... runs seqtap, and checks the exit code.
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				code := 0
				if err := ts.Exec("seqtap", args[1:]...); err != nil {
					code, _ = strconv.Atoi(strings.TrimPrefix(err.Error(), "exit status "))
				}
				if strconv.Itoa(code) != args[0] {
					ts.Fatalf("exit %d, want %s", code, args[0])
				}
			},
			// split CAPTURE DIR FRAMES
			"split": func(ts *testscript.TestScript, _ bool, args []string) {
				frames, _ := strconv.Atoi(args[2])
				split(t, []byte(ts.ReadFile(args[0])), ts.MkAbs(args[1]), frames)
			},
		},
	})
}
