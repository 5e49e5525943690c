package archive

import (
	"errors"
	"io/fs"
	"os"
	"strings"
	"testing"
)

func TestWalkLeavesOutSeqtapsOwnFiles(t *testing.T) {
	inNewFolder(t, map[string][]byte{
		"taps/a/one":                nil,
		"taps/a/.seqtap-unfinished": nil,
		"taps/kept/" + storeMarker:  nil,
		"taps/kept/a/one.digest":    nil,
		"taps/kept/a/" + memoName:   nil,
	})
	folders, err := Walk([]string{"taps"})
	must(t, err)
	checkEqual(t, "beside a store", states(folders), map[string]string{"taps/a/one": "listed"})

	folders, err = Walk([]string{"taps/kept"})
	must(t, err)
	checkEqual(t, "in a store that is named", states(folders), map[string]string{"taps/kept/a/one.digest": "listed"})
}

func TestWalkTakesEachFileOnce(t *testing.T) {
	inNewFolder(t, map[string][]byte{"taps/a/one": nil, "elsewhere/two": nil})
	links := map[string]string{"taps/a/loop": "..", "taps/b": "a", "taps/c": "../elsewhere", "taps/dangling": "nowhere"}
	for link, target := range links {
		if err := os.Symlink(target, link); err != nil {
			t.Skipf("needs links: %v", err)
		}
	}
	folders, err := Walk([]string{"taps/b/one", "taps/a", "taps"})
	must(t, err)
	checkEqual(t, "files", states(folders), map[string]string{
		"taps/a/one":    "listed",
		"taps/c/two":    "listed",
		"taps/dangling": "unreadable",
	})
}

func TestWalkSortsFoldersByTheirNumbers(t *testing.T) {
	inNewFolder(t, map[string][]byte{"tap10/one": nil, "tap9/one": nil})
	folders, err := Walk([]string{"tap10", "tap9"})
	must(t, err)
	checkEqual(t, "order", []string{folders[0].Name, folders[1].Name}, []string{"tap9", "tap10"})
}

func TestWalkNamesAMissingPathOnce(t *testing.T) {
	inNewFolder(t, nil)
	_, err := Walk([]string{"typo"})
	if !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), "typo") != 1 {
		t.Errorf("got %v", err)
	}
}
