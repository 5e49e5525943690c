package main

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/report"
)

func newRoot() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := analysisCommand(report.Overview, &cobra.Command{
		Use:   "seqtap CAPTURE...",
		Short: "Find out why media did not connect, whether multicast files arrived, and how a path reorders",
		Long: `seqtap reads packet captures and says what is wrong in them: why a call's media did not connect,
whether the files of an ALC or NORM session arrived, and how badly a path reorders packets.

It needs no flag and no port number. Several files are one capture, and - is standard input.

Exit codes: 0 the analysis ran, 1 an input or output failed, 2 wrong usage, 3 --fail-on was met.`,
		Example: `  seqtap call.pcap
  seqtap call.pcap -o report.html
  seqtap trunk.pcapng.gz --finding error --write evidence.pcapng
  tcpdump -w - -c 10000 | seqtap - --format json`,
		Version: version(), SilenceErrors: true, SilenceUsage: true, SuggestionsMinimumDistance: 2,
	})
	root.SetVersionTemplate("seqtap {{.Version}}\n")
	root.AddCommand(
		analysisCommand(report.Calls, &cobra.Command{
			Use:   "calls CAPTURE...",
			Short: "Draw each call as a ladder of SIP, SDP roles and TCP events",
			Example: `  seqtap calls fax.pcap
  seqtap calls trunk.pcap --call 5551234 -o ticket.md --write call.pcapng`,
		}),
		analysisCommand(report.Streams, &cobra.Command{
			Use:   "streams CAPTURE...",
			Short: "Give every reordering metric of each RTP or test stream",
			Example: `  seqtap streams iperf.pcap --packets
  seqtap streams probe.pcap --counter 9000:4:4 -o streams.csv`,
		}),
		analysisCommand(report.Objects, &cobra.Command{
			Use:   "objects CAPTURE...",
			Short: "List the files that ALC and NORM sessions carried, and write them out",
			Example: `  seqtap objects multicast.pcap
  seqtap objects multicast.pcap --extract files --partial`,
		}),
		seqCommand(), liveCommand(), interfacesCommand(), archiveCommand(), digestCommand(), explainCommand(), manCommand())
	return root
}

// action marks a command's errors as failures, unless they carry an exit code of their own.
func action(run func(cmd *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		err := run(cmd, args)
		if _, coded := errors.AsType[exitError](err); err != nil && !coded {
			return exitError{exitFailed, err}
		}
		return err
	}
}

// needs asks for at least one argument, and catches a mistyped command.
func needs(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return usagef("name %s", what)
		}
		if _, err := os.Lstat(args[0]); err != nil && len(args) > 1 {
			if like := cmd.SuggestionsFor(args[0]); len(like) > 0 {
				return usagef("%s is neither a file nor a command; did you mean %s?", args[0], like[0])
			}
		}
		return nil
	}
}
