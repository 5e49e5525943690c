package analysis_test

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/testdata/craft"
)

// A rule that is missing from its package's list would be raised, but could not be explained.
func TestEveryRuleIsListedOnce(t *testing.T) {
	entry := regexp.MustCompile(`\bCode: +"([a-z0-9-]+)"`)
	var written []string
	err := fs.WalkDir(os.DirFS("."), "internal", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			for _, match := range entry.FindAllSubmatch(craft.Read(path), -1) {
				written = append(written, string(match[1]))
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	slices.Sort(written)
	var listed []string
	for _, rule := range analysis.Rules() {
		listed = append(listed, rule.Code)
		if rule.Meaning == "" || rule.Causes == "" || rule.Advice == "" || rule.Spec == "" {
			t.Errorf("%s lacks part of its explanation", rule.Code)
		}
	}
	equal(t, "the catalogue", slices.Compact(written), listed)
}
