package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/extract"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
	"github.com/seqtap/seqtap/report"
)

// fileRun is one of the commands that read capture files. They differ in their view alone.
type fileRun struct {
	output
	input
	write, extract string
}

func analysisCommand(view report.View, cmd *cobra.Command) *cobra.Command {
	r := &fileRun{}
	r.output.register(cmd, view)
	r.input.register(cmd, view)
	cmd.Flags().StringVarP(&r.write, "write", "w", "", "save the packets of what is reported to `FILE`.pcapng, with the findings as comments")
	if view == report.Overview || view == report.Objects {
		r.registerExtraction(cmd, &r.extract)
	}
	cmd.Args, cmd.RunE = needs("a capture file, or - for standard input"), action(func(_ *cobra.Command, names []string) error { return r.run(names) })
	return cmd
}

func (r *fileRun) run(names []string) (err error) {
	if names, err = distinct(names); err != nil {
		return err
	}
	if err := r.checkExtraction(r.extract); err != nil {
		return err
	}
	if err := r.begin(title(names), &r.options, names, r.write); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.writer.Close()) }()
	defer exitOnInterrupt()()
	var stdin io.Reader = os.Stdin
	var evidence analysis.Evidence
	sinks, copied := tee{r.writer}, (*safefile.Scratch)(nil)
	if r.options.Evidence = r.write != ""; r.options.Evidence {
		sinks = append(sinks, &evidence)
	}
	if r.options.Evidence && slices.Contains(names, "-") { // the packets are read again
		if copied, err = safefile.NewScratch(); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, copied.Close()) }()
		stdin = io.TeeReader(stdin, copied)
	}
	c, err := r.analyse(names, stdin, r.narrow(sinks))
	if err != nil {
		return err
	}
	if r.options.Evidence {
		if err := r.writeEvidence(&evidence, names, copied, c); err != nil {
			return err
		}
	}
	return r.end(report.Summary{Capture: c})
}

func (r *fileRun) analyse(names []string, stdin io.Reader, sink result.Sink) (c result.Capture, err error) {
	bar := newProgress("reading", sizeOf(names), true)
	defer bar.stop()
	src, err := capture.Opener{Stdin: stdin, Progress: &bar.done}.Open(names...)
	if err != nil {
		return c, err
	}
	defer func() { err = errors.Join(err, src.Close()) }()
	if r.extract != "" {
		folder, openErr := extract.Open(r.extract, notice)
		if openErr != nil {
			return c, openErr
		}
		r.options.Extractor = folder
		defer func() { err = errors.Join(err, folder.Close()) }()
	}
	if c, err = analysis.Run(src, r.options, sink); errors.Is(err, analysis.ErrLinkType) {
		err = fmt.Errorf("%s: %w", title(names), err)
	}
	return c, err
}

func (r *fileRun) writeEvidence(e *analysis.Evidence, names []string, stdin *safefile.Scratch, c result.Capture) error {
	open := func() (capture.Source, error) {
		if stdin == nil {
			return capture.Open(names...)
		}
		return capture.Opener{Stdin: stdin.Reader()}.Open(names...)
	}
	var packets int64
	err := safefile.Write(r.write, func(out io.Writer) (err error) {
		packets, err = e.Write(out, open, r.options, c, report.Clean)
		return err
	})
	if err == nil {
		notice("wrote %d packets to %s. They are the originals: nothing in them is masked, neither media nor keys nor passwords.", packets, r.write)
	}
	return err
}

// distinct drops a file that is named twice, as overlapping patterns do, since its packets would count as copies.
func distinct(names []string) (kept []string, err error) {
	seen := map[string]bool{}
	for _, name := range names {
		path, err := filepath.Abs(name)
		if err != nil {
			return nil, err
		}
		if !seen[path] {
			seen[path], kept = true, append(kept, name)
		}
	}
	return kept, nil
}

func title(names []string) string {
	names = slices.SortedFunc(slices.Values(names), capture.CompareNames)
	if i := slices.Index(names, "-"); i >= 0 {
		names[i] = "standard input"
	}
	if len(names) > 3 {
		return fmt.Sprintf("%s and %d more", names[0], len(names)-1)
	}
	return strings.Join(names, ", ")
}

// sizeOf returns -1 if any input is not a regular file.
func sizeOf(names []string) (total int64) {
	for _, name := range names {
		info, err := statInput(name)
		if err != nil || !info.Mode().IsRegular() {
			return -1
		}
		total += info.Size()
	}
	return total
}

func statInput(name string) (os.FileInfo, error) {
	if name == "-" {
		return os.Stdin.Stat()
	}
	return os.Stat(name)
}
