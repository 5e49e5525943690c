package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

// sample is a NAME.case.json. testdata/README.md describes it.
type sample struct {
	Input, Command, Args, Must, Stderr []string
	MustNot                            []string `json:"must_not"`
	Expect                             map[string]any
	ExpectSome                         map[string]any `json:"expect_some"`
	Files                              map[string]string
	Clean                              bool
	Exit                               int
}

// holds reports whether got has all that want has. With more, its lists may be longer.
func holds(key string, want, got any, more bool) bool {
	switch want := want.(type) {
	case map[string]any:
		have, ok := got.(map[string]any)
		if key == "histogram" {
			return reflect.DeepEqual(want, got)
		}
		for key, value := range want {
			ok = ok && holds(key, value, have[key], more)
		}
		return ok
	case []any:
		left, ok := got.([]any)
		ok, left = ok && (more || len(left) == len(want)), slices.Clone(left)
		for _, value := range want {
			i := slices.IndexFunc(left, func(g any) bool { return holds("", value, g, more) })
			if i < 0 || i > 0 && !more && slices.Contains([]string{"media", "negotiations", "connections", "reordered_packets"}, key) {
				return false
			}
			left = slices.Delete(left, i, i+1)
		}
		return ok
	case float64:
		have, ok := got.(float64)
		return ok && (math.Abs(want-have) <= 1e-5 || math.Abs(want-have) <= 1e-3 && !strings.HasSuffix(key, "ratio"))
	}
	return want == got
}

func TestCases(t *testing.T) {
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	paths, err := filepath.Glob(craft.Path("cases/*/*.case.json"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no cases", err)
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".case.json")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := sample{Input: []string{name + ".pcap"}}
			must(t, json.Unmarshal(craft.Read(path), &s))
			for _, input := range s.Input {
				s.Args = append(s.Args, filepath.Join(filepath.Dir(path), input))
			}
			dir := t.TempDir()
			if s.Files != nil {
				s.Args = append(s.Args, "--extract", filepath.Join(dir, "a", "b", "out"))
			}
			out, stderr, exit := try("seqtap", slices.Concat(s.Command, []string{"--format", "json"}, s.Args)...)
			if exit != s.Exit || slices.ContainsFunc(s.Stderr, func(word string) bool { return !strings.Contains(strings.ToLower(stderr), strings.ToLower(word)) }) {
				t.Fatalf("exit %d: %s", exit, stderr)
			}
			if exit == 0 {
				s.checkReport(t, out)
				s.checkFiles(t, dir)
			}
		})
	}
}

func (s *sample) checkReport(t *testing.T, out []byte) {
	var doc any
	var r result.Report
	parse(t, out, &r)
	must(t, json.Unmarshal(out, &doc))
	if !holds("", s.Expect, doc, false) || !holds("", s.ExpectSome, doc, true) {
		t.Errorf("the report lacks what is expected:\n%s", out)
	}
	for _, f := range r.Findings {
		if s.Must = slices.DeleteFunc(s.Must, func(code string) bool { return code == f.Code }); slices.Contains(s.MustNot, f.Code) || s.Clean && f.Severity != result.Info {
			t.Errorf("false alarm %s: %s", f.Code, f.Message)
		}
	}
	if len(s.Must) > 0 {
		t.Errorf("not found: %v", s.Must)
	}
}

func (s *sample) checkFiles(t *testing.T, dir string) {
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		if !strings.HasPrefix(path, "a/b/out/") {
			t.Errorf("%s is outside the folder", path)
		}
		for name, sum := range s.Files {
			if (name[0] == '*' || strings.HasSuffix(path, "/"+name)) && fmt.Sprintf("%x", sha256.Sum256(craft.Read(filepath.Join(dir, path)))) == sum {
				delete(s.Files, name)
			}
		}
		return nil
	}))
	if len(s.Files) > 0 {
		t.Errorf("not written: %v", s.Files)
	}
}
