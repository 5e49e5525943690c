package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/archive"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
)

// digesting is the flags that say where digests are kept, and who makes them.
type digesting struct {
	store             archive.Store
	engine, slurmArgs string
}

func (d *digesting) register(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&d.store.Dir, "digests", "", "keep the digests in `DIR`, so that the next run reads only what changed")
	choiceFlag(cmd, &d.engine, "engine", "`WHO` makes the digests", []string{"local", "slurm"})
	f.StringVar(&d.slurmArgs, "slurm-args", "", "further `ARGS` for sbatch, such as '-p batch -t 30'")
	f.Func("shard", "make only share `I/N` of the digests, and no report", func(s string) error {
		var rest string
		i, n := &d.store.Shard, &d.store.Shards
		if read, _ := fmt.Sscanf(s, "%d/%d%s", i, n, &rest); read != 2 || *n < 1 || *i < 0 || *i > *n {
			return errors.New("write it as I/N, with I from 1 to N, or from 0 to N-1")
		}
		*i %= *n
		return nil
	})
}

func (d *digesting) walk(paths []string, decoding analysis.Decoding) (folders []*archive.Folder, err error) {
	switch {
	case d.store.Dir == "" && (d.engine == "slurm" || d.store.Shards > 0):
		return nil, usagef("--engine slurm and --shard need --digests DIR, on a file system that all nodes share")
	case d.slurmArgs != "" && d.engine != "slurm":
		return nil, usagef("--slurm-args is for --engine slurm")
	case d.store.Dir != "":
		if d.store.Dir, err = filepath.Abs(d.store.Dir); err != nil {
			return nil, err
		}
		if err := d.store.Open(paths); err != nil {
			return nil, err
		}
	}
	d.store.Decoding, d.store.Notice = decoding, notice
	return archive.Walk(paths)
}

// capturesAmong returns the outputs that must not be overwritten. An earlier report in the same folder may be.
func capturesAmong(outputs ...string) []string {
	return slices.DeleteFunc(outputs, func(name string) bool {
		if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
			return true
		}
		src, err := capture.Open(name)
		if err == nil {
			_ = src.Close() // it was only read
		}
		_, digestErr := analysis.OpenDigest(name)
		return errors.Is(err, capture.ErrNotCapture) && errors.Is(digestErr, analysis.ErrNotDigest)
	})
}

// splitWords takes quotes as a shell does, and nothing else of a shell.
func splitWords(s string) []string {
	words := regexp.MustCompile(`(?:'[^']*'|"[^"]*"|\S)+`).FindAllString(s, -1)
	for i, w := range words {
		words[i] = regexp.MustCompile(`'([^']*)'|"([^"]*)"`).ReplaceAllString(w, "$1$2")
	}
	return words
}

func (d *digesting) build(folders []*archive.Folder) error {
	ctx, engine := context.Background(), archive.Engine(archive.Local)
	if d.engine == "slurm" { // an interrupt must cancel the job first
		var stop func()
		ctx, stop = signal.NotifyContext(ctx, append([]os.Signal{syscall.SIGHUP}, interrupts...)...)
		defer stop()
		engine = archive.Slurm{Dir: d.store.Dir, Args: splitWords(d.slurmArgs), Notice: notice}.Engine
	} else {
		defer exitOnInterrupt()()
	}
	jobs, bytes, err := d.store.Plan(ctx, folders)
	if err == nil {
		bar := newProgress("digesting", bytes, true)
		err = d.store.Build(ctx, jobs, engine, &bar.done)
		bar.stop()
	}
	if ctx.Err() != nil {
		return exitError{exitInterrupted, errors.New("interrupted; the Slurm job is cancelled, and the next run resumes" + strings.TrimPrefix(fmt.Sprint(err), context.Canceled.Error()))}
	}
	for _, folder := range folders {
		for _, f := range folder.Files {
			if f.Err != nil && err == nil {
				notice("%s was left out: %v", f.Name, f.Err)
			}
		}
	}
	return err
}

func digestCommand() *cobra.Command {
	var d digesting
	var decoding analysis.Decoding
	var out, manifest string
	var task int
	cmd := &cobra.Command{
		Use:   "digest CAPTURE",
		Short: "Reduce a capture to what seqtap archive needs, without its media",
		Long:  "Reduce a capture to what seqtap archive needs, without its media. seqtap archive takes a digest in place of its capture.",
		Example: `  seqtap digest monday.pcap -o monday.digest
  seqtap digest /srv/taps --digests /srv/digests --shard 3/16`,
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&out, "output", "o", "", "write the digest to `FILE` (default: the capture's name and .digest, in the current folder)")
	d.register(cmd)
	registerDecoding(cmd, &decoding)
	f.StringVar(&manifest, "manifest", "", "for Slurm tasks")
	f.IntVar(&task, "task", 0, "for Slurm tasks")
	cobra.CheckErr(errors.Join(f.MarkHidden("manifest"), f.MarkHidden("task")))
	cmd.RunE = action(func(_ *cobra.Command, paths []string) error {
		if err := (&analysis.Options{Decoding: decoding}).Check(); err != nil {
			return exitError{exitUsage, err}
		}
		switch {
		case manifest != "":
			defer exitOnInterrupt()()
			return archive.Task(manifest, task)
		case len(paths) == 1 && d.store.Dir == "" && d.engine != "slurm" && d.store.Shards == 0:
			return digestOne(paths[0], out, decoding)
		case len(paths) == 0 || d.store.Dir == "" || out != "":
			return usagef("name one capture, or give --digests DIR and any number of captures and folders")
		}
		folders, err := d.walk(paths, decoding)
		if err != nil {
			return err
		}
		return d.build(folders)
	})
	return cmd
}

func digestOne(name, out string, d analysis.Decoding) (err error) {
	if out == "" {
		if out = filepath.Base(name) + ".digest"; name == "-" {
			return usagef("name the digest of standard input with -o")
		}
	}
	if _, err := analysis.OpenDigest(out); errors.Is(err, analysis.ErrDigestNewer) {
		return fmt.Errorf("%s: %w", out, err)
	}
	defer exitOnInterrupt()()
	bar := newProgress("digesting", sizeOf([]string{name}), true)
	defer bar.stop()
	src, err := capture.Opener{Progress: &bar.done}.Open(name)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, src.Close()) }()
	write := func(w io.Writer) error { return analysis.WriteDigest(w, src, d, "") }
	if out == "-" {
		return write(os.Stdout)
	}
	if err = checkOutput(out, []string{name}); err == nil {
		err = safefile.Write(out, write)
	}
	bar.stop()
	for _, damage := range src.Info().Damage {
		notice("%s is damaged after frame %d: %s", damage.Name, damage.Frames, damage.Cause)
	}
	if err == nil {
		notice("wrote %s", out)
	}
	return err
}
