package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

const (
	// standardStream is the file name that means standard input, or standard output.
	standardStream = "-"
	// maxNamesInTitle keeps a report's first line short when a pattern has matched many files.
	maxNamesInTitle = 3
)

// withoutRepeats drops a file that is named twice, as overlapping patterns do, since its packets would count as copies.
func withoutRepeats(names []string) ([]string, error) {
	var kept []string
	seen := map[string]bool{}
	for _, name := range names {
		path, err := filepath.Abs(name)
		if err != nil {
			return nil, err
		}
		if seen[path] {
			continue
		}
		seen[path] = true
		kept = append(kept, name)
	}
	return kept, nil
}

// titleOf names the inputs to a reader.
func titleOf(names []string) string {
	sorted := slices.SortedFunc(slices.Values(names), capture.CompareNames)
	if i := slices.Index(sorted, standardStream); i >= 0 {
		sorted[i] = "standard input"
	}
	if len(sorted) > maxNamesInTitle {
		return fmt.Sprintf("%s and %d more", sorted[0], len(sorted)-1)
	}
	return strings.Join(sorted, ", ")
}

// totalSize returns the bytes in the inputs, or unknownTotal if any is not a regular file.
func totalSize(names []string) (total int64) {
	for _, name := range names {
		info, err := statInput(name)
		if err != nil || !info.Mode().IsRegular() {
			return unknownTotal
		}
		total += info.Size()
	}
	return total
}

func statInput(name string) (os.FileInfo, error) {
	if name == standardStream {
		return os.Stdin.Stat()
	}
	return os.Stat(name)
}

// checkOutput fails if a file cannot be written, or is one of the inputs. An empty name is no output.
func checkOutput(name string, inputs []string) error {
	if name == "" {
		return nil
	}
	if isAnInput(name, inputs) {
		return fmt.Errorf("%s is an input, and will not be overwritten; choose another name", name)
	}
	return safefile.Check(name)
}

// isAnInput compares files and not names, so it sees through links and a redirected standard input.
func isAnInput(name string, inputs []string) bool {
	output, err := os.Stat(name)
	if err != nil || !output.Mode().IsRegular() {
		return false
	}
	return slices.ContainsFunc(inputs, func(inputName string) bool {
		input, err := statInput(inputName)
		return err == nil && os.SameFile(input, output)
	})
}

// closeInto is for a defer. It closes a file, and adds any failure to the error that the function returns.
func closeInto(err *error, file io.Closer) {
	*err = errors.Join(*err, file.Close())
}
