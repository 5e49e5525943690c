package archive

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/coverage"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

// Rules returns the catalogue of this package.
func Rules() []*findings.Rule { return []*findings.Rule{archiveGap, duplicateFile, unreadableFile} }

var archiveGap = &findings.Rule{
	Code: "archive-gap", Severity: result.Warning, Spec: "docs/archives.md",
	Meaning: "No file of a capture point covers a stretch of time. What was sent in it does not count as lost.",
	Causes:  "A file was deleted or not copied, or the capture was stopped for a while.",
	Advice:  "Look for the missing file. Calls that span the gap are not judged on what they lack.",
}

// checkGaps returns a finding for each gap that is certain. The gaps are those of the groups, in their order.
func checkGaps(groups []fileGroup, gaps []coverage.Gap) (found []*result.Finding) {
	for i, group := range groups {
		if group.gap == nil {
			continue
		}
		gap := gaps[0]
		gaps = gaps[1:]
		if gap.Certain {
			found = append(found, archiveGap.On(findings.Capture, []int64{group.framesBefore + 1},
				"No file covers the %s from %s UTC, between %s and %s. What was sent then does not count as lost.",
				show.Duration(gap.To-gap.From), show.Time(gap.From).Format(time.DateTime), groups[i-1].name, group.name))
		}
	}
	return found
}

var duplicateFile = &findings.Rule{
	Code: "duplicate-file", Severity: result.Info, Spec: "docs/archives.md",
	Meaning: "Two files of a capture point hold the same packets, which are counted once.",
	Causes:  "A copy, or a file beside its compressed form or its digest.",
	Advice:  "Harmless. Delete one to save space.",
}

func duplicateFinding(f File, original string) *result.Finding {
	return duplicateFile.On(findings.Capture, nil, "%s holds the same packets as %s. They are counted once.", f.Name, original)
}

var unreadableFile = &findings.Rule{
	Code: "unreadable-file", Severity: result.Warning, Spec: "docs/archives.md",
	Meaning: "A capture of an archive could not be read at all, so the report is partial.",
	Causes:  "A damaged header, missing permission, a format that seqtap does not read, or a cluster task that failed twice.",
	Advice:  "Run seqtap on that file alone to see why.",
}

func unreadableFinding(f File) *result.Finding {
	return unreadableFile.On(findings.Capture, nil, "%s was left out: %v. The report is partial.", f.Name, f.Err)
}
