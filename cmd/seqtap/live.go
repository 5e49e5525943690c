package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/extract"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/live"
	"github.com/seqtap/seqtap/cmd/seqtap/internal/safefile"
	"github.com/seqtap/seqtap/report"
)

type liveRun struct {
	output
	input
	tap                                  capture.LiveOptions
	monitor                              live.Monitor
	duration                             time.Duration
	user, events, listen, write, extract string
	writeSize                            int64
	writeFiles                           int
	// closers end the outputs, the last first.
	closers []func() error
}

func liveCommand() *cobra.Command {
	r := &liveRun{writeSize: 100e6}
	r.monitor.Retain = live.DefaultRetain
	cmd := &cobra.Command{
		Use:   "live -i IFACE",
		Short: "Sniff an interface, and report faults as they happen",
		Long:  "Sniff an interface, and report faults as they happen. Ctrl-C ends it with the report. It never sends on the interface.",
		Example: `  seqtap live -i eth1
  seqtap live -i eth1 -f 'host 192.0.2.7' --duration 5m -o report.html
  seqtap live -i eth1 -i eth2 --events events.jsonl --listen 9464 --write ring`,
		Args: cobra.NoArgs, RunE: action(func(*cobra.Command, []string) error { return r.run() }),
	}
	f := cmd.Flags()
	f.StringSliceVarP(&r.tap.Interfaces, "interface", "i", nil, "sniff `IFACE`, or any; may be repeated")
	f.StringVarP(&r.tap.Filter, "filter", "f", "", "take only packets that match `EXPR`, in tcpdump's language")
	sizeFlag(cmd, &r.tap.Buffer, "buffer", "`SIZE` of the kernel's buffer for each interface (default 64MiB)")
	durationFlag(cmd, &r.duration, "duration", "end after this `DURATION`")
	f.Int64VarP(&r.tap.Count, "count", "c", 0, "end after `N` packets")
	f.StringVar(&r.user, "user", "", "become `USER` once the interface is open")
	f.StringVar(&r.events, "events", "", "append findings, and what has ended, to `FILE` as JSON lines")
	f.StringVar(&r.listen, "listen", "", "serve /metrics and /healthz on `ADDR`; a bare port means loopback")
	f.StringVarP(&r.write, "write", "w", "", "keep the latest packets in a ring of pcapng files in `DIR`")
	sizeFlag(cmd, &r.writeSize, "write-size", "`SIZE` of each file of the ring (default 100MB)")
	f.IntVar(&r.writeFiles, "write-files", 10, "keep `N` files in the ring")
	durationFlag(cmd, &r.monitor.Retain, "retain", "keep only totals of what ended over this `DURATION` ago (default 1h)")
	f.IntVar(&r.monitor.RetainCount, "retain-count", live.DefaultRetainCount, "retain at most `N` ended calls, streams and objects")
	r.output.register(cmd, report.Overview)
	r.input.register(cmd, report.Overview)
	r.registerExtraction(cmd, &r.extract)
	return cmd
}

func (r *liveRun) check() error {
	r.tap.Interfaces = slices.Compact(slices.Sorted(slices.Values(r.tap.Interfaces)))
	switch {
	case len(r.tap.Interfaces) == 0:
		return usagef("name an interface with -i; seqtap interfaces lists them")
	case r.tap.Count < 0 || r.monitor.RetainCount < 0:
		return usagef("a count cannot be negative")
	case r.tap.Buffer != 0 && (r.tap.Buffer < 1e6 || r.tap.Buffer >= 2<<30):
		return usagef("--buffer takes from 1MB to under 2GiB")
	case r.writeFiles < 1 || r.writeSize < 1e6:
		return usagef("the ring needs at least one file of at least 1MB")
	case r.events == "-" && (r.file == "" || r.file == "-"):
		return usagef("--events - takes standard output, so send the report elsewhere with -o")
	}
	return r.checkExtraction(r.extract)
}

func (r *liveRun) run() (err error) {
	if err := r.check(); err != nil {
		return err
	}
	name := strings.Join(r.tap.Interfaces, ", ")
	if err := r.begin(name, &r.options, nil, strings.TrimPrefix(r.events, "-")); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.writer.Close()) }()
	ctx, stop := signal.NotifyContext(context.Background(), interrupts...)
	defer stop()
	context.AfterFunc(ctx, stop) // so that a second signal ends the process
	src, err := capture.OpenLive(ctx, r.tap)
	if err != nil {
		return err
	}
	c, err := r.sniff(src, name, stop)
	_, sourceFailed := errors.AsType[*analysis.SourceError](err)
	ran := r.options.Live != nil && (err == nil || sourceFailed)
	for _, closer := range slices.Backward(r.closers) {
		err = errors.Join(err, closer())
	}
	if err = errors.Join(err, src.Close()); !ran {
		return err
	}
	c.Folded = r.monitor.Replay(r.writer)
	endErr := r.end(report.Summary{Capture: c})
	if err != nil {
		return exitError{exitFailed, errors.Join(err, endErr)}
	}
	return endErr
}

func (r *liveRun) sniff(src capture.Source, name string, stop func()) (c result.Capture, err error) {
	var listener net.Listener
	if r.listen != "" {
		if !strings.Contains(r.listen, ":") {
			r.listen = "127.0.0.1:" + r.listen
		}
		if listener, err = net.Listen("tcp", r.listen); err != nil {
			return c, fmt.Errorf("--listen: %w", err)
		}
		defer func() { _ = listener.Close() }()
		notice("metrics at http://%s/metrics", listener.Addr())
	}
	if r.user != "" {
		if err := become(r.user); err != nil {
			return c, fmt.Errorf("--user %s: %w", r.user, err)
		}
		if err := checkOutput(r.file, nil); err != nil {
			return c, err
		}
	}
	if src, err = r.openOutputs(src, name); err != nil {
		return c, err
	}
	r.monitor.Wants = r.wants
	if r.options.Live = r.monitor.Live(); listener != nil {
		server := &http.Server{
			Handler: r.monitor.Handler(), ErrorLog: log.New(io.Discard, "", 0),
			ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, MaxHeaderBytes: 16 << 10,
		}
		go func() { _ = server.Serve(listener) }() // it ends with the listener
	}
	if r.duration > 0 {
		defer time.AfterFunc(r.duration, stop).Stop()
	}
	r.monitor.Console.Start("listening on " + name)
	return analysis.Run(src, r.options, r.narrow(&r.monitor))
}

// openOutputs comes after --user, so that every file is that user's.
func (r *liveRun) openOutputs(src capture.Source, name string) (capture.Source, error) {
	size := func() (o report.Options, height int) {
		height = fitTerminal(&o, os.Stderr)
		o.Title = name
		return o, height
	}
	if _, height := size(); height == 0 || r.events == "-" {
		size = nil
	}
	console := live.NewConsole(os.Stderr, size)
	r.monitor.Console, r.closers = console, append(r.closers, console.Close)
	if r.events != "" {
		out := os.Stdout
		if r.events != "-" {
			var err error
			if out, err = os.OpenFile(r.events, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
				return nil, safefile.Failure(r.events, err)
			}
		}
		r.monitor.Events = live.NewEvents(out, r.events, console)
		r.closers = append(r.closers, r.monitor.Events.Close)
	}
	if r.extract != "" {
		folder, err := extract.Open(r.extract, console.Notice)
		if err != nil {
			return nil, err
		}
		queued := live.NewExtractor(folder, r.extract, console)
		r.options.Extractor, r.closers = queued, append(r.closers, folder.Close, queued.Close)
	}
	if r.write == "" {
		return src, nil
	}
	ring, err := live.NewRing(src, r.write, r.writeSize, r.writeFiles, console)
	if err != nil {
		return nil, err
	}
	r.closers = append(r.closers, ring.Finish)
	return ring, nil
}
