package main

import (
	"context"
	"errors"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/archive"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
	"github.com/seqtap/seqtap/report"
)

type archiveRun struct {
	output
	input
	digesting
	archive.Report
	parquet string
}

func archiveCommand() *cobra.Command {
	r := &archiveRun{}
	cmd := &cobra.Command{
		Use:   "archive DIR...",
		Short: "Report reordering over time and by path, for folders of captures",
		Long:  "Report reordering over time and by path, for folders of captures. Each folder is one capture point, and its files are one capture.",
		Example: `  seqtap archive /srv/taps
  seqtap archive /srv/taps --digests /srv/digests --every 1d --prefix 24 -o month.html
  seqtap archive /srv/taps --digests /srv/digests --engine slurm --slurm-args '-p batch -t 30'`,
		Args: needs("a folder of captures"), RunE: action(func(_ *cobra.Command, paths []string) error { return r.run(paths) }),
	}
	f := cmd.Flags()
	durationFlag(cmd, &r.Point.Every, "every", "`DURATION` of a period (default: chosen from the span)")
	f.Func("prefix", "group addresses by `BITS`, as 24 or 24,48 for IPv4 and IPv6 (IPv6 then defaults to 64)", r.setPrefix)
	f.StringVar(&r.parquet, "parquet", "", "also write a row for each stream and period to `FILE`")
	r.digesting.register(cmd)
	r.output.register(cmd, report.Archive)
	r.input.register(cmd, report.Archive)
	return cmd
}

func (r *archiveRun) setPrefix(s string) error {
	first, second, both := strings.Cut(strings.ReplaceAll(s, "/", ""), ",")
	v4, err := strconv.Atoi(first)
	v6 := 64
	if both && err == nil {
		v6, err = strconv.Atoi(second)
	} else if v4 > 32 {
		v4, v6 = 32, v4
	}
	if err != nil || v4 < 1 || v4 > 32 || v6 < 1 || v6 > 128 {
		return errors.New("give a prefix length such as 24, or one for IPv4 and one for IPv6 such as 24,48")
	}
	r.Point.IPv4Prefix, r.Point.IPv6Prefix = v4, v6
	return nil
}

func (r *archiveRun) run(paths []string) (err error) {
	if r.Point.Every != 0 && r.Point.Every < time.Millisecond {
		return usagef("--every takes at least 1ms")
	}
	folders, err := r.walk(paths, r.options.Decoding)
	if err != nil {
		return err
	}
	if err := r.begin(title(paths), &r.options, capturesAmong(r.file, r.parquet), r.parquet); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.writer.Close()) }()
	if r.store.Dir != "" {
		r.Memos = &r.store
	} else {
		if r.store.Dir, err = os.MkdirTemp("", "seqtap-digests-"); err != nil {
			return err
		}
		defer safefile.Track(r.store.Dir)()
		defer func() { err = errors.Join(err, os.RemoveAll(r.store.Dir)) }()
	}
	if err := r.build(folders); err != nil || r.store.Shards > 0 {
		return err
	}
	defer exitOnInterrupt()()
	var rows parquetSink
	defer func() { err = errors.Join(err, rows.Close()) }()
	sinks := tee{r.writer}
	if r.parquet != "" {
		sinks = append(sinks, &rows)
	}
	summary, err := r.analyse(folders, r.narrow(sinks))
	if err == nil && r.parquet != "" {
		err = safefile.Write(r.parquet, rows.Render)
	}
	if err != nil {
		return err
	}
	return r.end(summary)
}

func (r *archiveRun) analyse(folders []*archive.Folder, sink result.Sink) (s report.Summary, err error) {
	r.Options = r.options
	packets, err := r.Prepare(folders)
	if errors.Is(err, archive.ErrTooManyPeriods) {
		return s, exitError{exitUsage, err}
	} else if err != nil {
		return s, err
	}
	bar := newProgress("analysing", packets, false)
	defer bar.stop()
	s.Capture, s.Archive, err = r.Run(context.Background(), sink, &bar.done)
	return s, err
}

type parquetSink struct{ report.Parquet }

func (*parquetSink) Finding(*result.Finding)   {}
func (*parquetSink) Call(*result.Call)         {}
func (*parquetSink) Delivery(*result.Delivery) {}
