package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/archive"
)

// The values of --engine.
const (
	engineLocal = "local"
	engineSlurm = "slurm"
)

// digestStore holds the flags that say where digests are kept and who makes them, and has them made.
// Both seqtap archive and seqtap digest use it.
type digestStore struct {
	store     archive.Store
	engine    string
	slurmArgs string
}

func (d *digestStore) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&d.store.Dir, "digests", "", "keep the digests in `DIR`, so that the next run reads only what changed")
	choiceFlag(cmd, &d.engine, "engine", "`WHO` makes the digests", []string{engineLocal, engineSlurm})
	flags.StringVar(&d.slurmArgs, "slurm-args", "", "further `ARGS` for sbatch, such as '-p batch -t 30'")
	flags.Func("shard", "make only share `I/N` of the digests, and no report", func(text string) (err error) {
		d.store.Shard, d.store.Shards, err = parseShard(text)
		return err
	})
}

func (d *digestStore) hasDir() bool    { return d.store.Dir != "" }
func (d *digestStore) usesSlurm() bool { return d.engine == engineSlurm }
func (d *digestStore) isShard() bool   { return d.store.Shards > 0 }

// isDistributed reports whether other machines make some of the digests.
func (d *digestStore) isDistributed() bool { return d.usesSlurm() || d.isShard() }

// open checks the flags, opens the folder of digests if one is named, and lists the files under the paths.
func (d *digestStore) open(paths []string, decoding analysis.Decoding) ([]*archive.Folder, error) {
	if d.isDistributed() && !d.hasDir() {
		return nil, usagef("--engine slurm and --shard need --digests DIR, on a file system that all nodes share")
	}
	if d.slurmArgs != "" && !d.usesSlurm() {
		return nil, usagef("--slurm-args is for --engine slurm")
	}
	d.store.Decoding = decoding
	d.store.Notice = notice
	if d.hasDir() {
		dir, err := filepath.Abs(d.store.Dir) // Slurm's tasks run in another folder.
		if err != nil {
			return nil, err
		}
		d.store.Dir = dir
		if err := d.store.Open(paths); err != nil {
			return nil, err
		}
	}
	return archive.Walk(paths)
}

// build makes the digests that are missing or stale, and names the files that have to be left out.
func (d *digestStore) build(folders []*archive.Folder) error {
	build := d.buildLocally
	if d.usesSlurm() {
		build = d.buildOnSlurm
	}
	if err := build(folders); err != nil {
		return err
	}
	for _, folder := range folders {
		for _, f := range folder.Files {
			if f.Err != nil {
				notice("%s was left out: %v", f.Name, f.Err)
			}
		}
	}
	return nil
}

func (d *digestStore) buildLocally(folders []*archive.Folder) error {
	restoreSignals := exitOnInterrupt()
	defer restoreSignals()
	return d.buildWith(context.Background(), archive.Local, folders)
}

// buildOnSlurm does not exit at once on a signal, because the job has to be cancelled first.
func (d *digestStore) buildOnSlurm(folders []*archive.Folder) error {
	signals := append([]os.Signal{syscall.SIGHUP}, interrupts...)
	ctx, restoreSignals := signal.NotifyContext(context.Background(), signals...)
	defer restoreSignals()
	slurm := archive.Slurm{Dir: d.store.Dir, Args: splitWords(d.slurmArgs), Notice: notice}
	err := d.buildWith(ctx, slurm.Run, folders)
	if ctx.Err() == nil {
		return err
	}
	// What follows "context canceled" in the error says why scancel failed, if it did.
	detail := strings.TrimPrefix(fmt.Sprint(err), context.Canceled.Error())
	return exitError{exitInterrupted, errors.New("interrupted; the Slurm job is cancelled, and the next run resumes" + detail)}
}

func (d *digestStore) buildWith(ctx context.Context, engine archive.Engine, folders []*archive.Folder) error {
	jobs, bytes, err := d.store.Plan(ctx, folders)
	if err != nil {
		return err
	}
	bar := startProgress("digesting", bytes, inBytes)
	defer bar.stop()
	return d.store.Build(ctx, jobs, engine, &bar.done)
}
