package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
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

// testCase is a NAME.case.json. testdata/README.md describes it.
type testCase struct {
	Input, Command, Args, Must, Stderr []string
	MustNot                            []string `json:"must_not"`
	Expect                             map[string]any
	ExpectSome                         map[string]any `json:"expect_some"`
	Files                              map[string]string
	Clean                              bool
	Exit                               int
}

// Cases give their numbers rounded, and ratios to more places than the rest.
const (
	ratioTolerance  = 1e-5
	numberTolerance = 1e-3
)

// orderedLists are the keys of the lists whose order a case asserts.
var orderedLists = []string{"media", "negotiations", "connections", "reordered_packets"}

// matcher compares a case's expectation with a report, both as decoded JSON. The report may have further keys.
type matcher struct {
	longerLists bool // the report's lists may have further items, in any order
}

// matches takes the key under which the two values stand.
func (m matcher) matches(key string, want, got any) bool {
	switch want := want.(type) {
	case map[string]any:
		return m.matchesObject(key, want, got)
	case []any:
		return m.matchesList(key, want, got)
	case float64:
		tolerance := numberTolerance
		if strings.HasSuffix(key, "ratio") {
			tolerance = ratioTolerance
		}
		number, ok := got.(float64)
		return ok && math.Abs(want-number) <= tolerance
	default:
		return want == got
	}
}

func (m matcher) matchesObject(key string, want map[string]any, got any) bool {
	object, ok := got.(map[string]any)
	if !ok {
		return false
	}
	if key == "histogram" { // A further bin is a difference.
		return reflect.DeepEqual(want, object)
	}
	for key, value := range want {
		if !m.matches(key, value, object[key]) {
			return false
		}
	}
	return true
}

func (m matcher) matchesList(key string, want []any, got any) bool {
	list, ok := got.([]any)
	if !ok {
		return false
	}
	if !m.longerLists && len(list) != len(want) {
		return false
	}
	ordered := !m.longerLists && slices.Contains(orderedLists, key)
	unmatched := slices.Clone(list)
	for _, wanted := range want {
		i := slices.IndexFunc(unmatched, func(item any) bool { return m.matches("", wanted, item) })
		if i < 0 || (ordered && i > 0) {
			return false
		}
		unmatched = slices.Delete(unmatched, i, i+1)
	}
	return true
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
			c := testCase{Input: []string{name + ".pcap"}}
			must(t, json.Unmarshal(craft.Read(path), &c))
			c.run(t, filepath.Dir(path))
		})
	}
}

// extractSubdir lies some levels deep, so that a file that climbs out of it still lands where the test looks.
const extractSubdir = "a/b/out"

func (c *testCase) run(t *testing.T, inputDir string) {
	args := slices.Concat(c.Command, []string{"--format", "json"}, c.Args)
	for _, input := range c.Input {
		args = append(args, filepath.Join(inputDir, input))
	}
	outputDir := t.TempDir()
	if c.Files != nil {
		args = append(args, "--extract", filepath.Join(outputDir, extractSubdir))
	}
	out, stderr, exit := tryCommand("seqtap", args...)
	isMissing := func(word string) bool { return !strings.Contains(strings.ToLower(stderr), strings.ToLower(word)) }
	if exit != c.Exit || slices.ContainsFunc(c.Stderr, isMissing) {
		t.Fatalf("exit %d: %s", exit, stderr)
	}
	if exit == 0 {
		c.checkReport(t, out)
		c.checkFiles(t, outputDir)
	}
}

func (c *testCase) checkReport(t *testing.T, out []byte) {
	var doc any
	must(t, json.Unmarshal(out, &doc))
	hasExpected := matcher{}.matches("", c.Expect, doc)
	hasSome := matcher{longerLists: true}.matches("", c.ExpectSome, doc)
	if !hasExpected || !hasSome {
		t.Errorf("the report lacks what is expected:\n%s", out)
	}

	var r result.Report
	parseReport(t, out, &r)
	found := map[string]bool{}
	for _, f := range r.Findings {
		found[f.Code] = true
		spoilsClean := c.Clean && f.Severity != result.Info
		if spoilsClean || slices.Contains(c.MustNot, f.Code) {
			t.Errorf("false alarm %s: %s", f.Code, f.Message)
		}
	}
	for _, code := range c.Must {
		if !found[code] {
			t.Errorf("not found: %s", code)
		}
	}
}

func (c *testCase) checkFiles(t *testing.T, dir string) {
	missing := maps.Clone(c.Files)
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		if !strings.HasPrefix(path, extractSubdir+"/") {
			t.Errorf("%s is outside the folder", path)
		}
		sum := fmt.Sprintf("%x", sha256.Sum256(craft.Read(filepath.Join(dir, path))))
		maps.DeleteFunc(missing, func(name, wantSum string) bool {
			anyName := strings.HasPrefix(name, "*")
			return sum == wantSum && (anyName || strings.HasSuffix(path, "/"+name))
		})
		return nil
	}))
	if len(missing) > 0 {
		t.Errorf("not written: %v", missing)
	}
}
