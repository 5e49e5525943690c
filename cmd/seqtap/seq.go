package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/report"
)

func seqCommand() *cobra.Command {
	var out output
	var o analysis.ListOptions
	cmd := &cobra.Command{
		Use:   "seq FILE",
		Short: "Give the reordering metrics of a list of sequence numbers",
		Long: `Give the reordering metrics of a list of sequence numbers in their order of arrival:
numbers alone, or CSV with the columns seq, time (seconds) and size (bytes).`,
		Example: `  echo 1 2 3 5 6 7 8 4 9 10 | seqtap seq -
  seqtap seq arrivals.csv --bits 16 --packets`,
		Args: cobra.MatchAll(needs("a file of numbers, or - for standard input"), cobra.ExactArgs(1)),
	}
	out.register(cmd, report.Streams)
	cobra.CheckErr(cmd.Flags().MarkHidden("stream"))
	cmd.Flags().IntVar(&o.Bits, "bits", 0, "numbers wrap at `N` bits (default: 16 or 32 if a wrap shows)")
	choiceFlag(cmd, &o.By, "by", "`WHAT` the numbers count", []analysis.Numbering{analysis.ByPackets, analysis.ByTime, analysis.ByBytes})
	cmd.Flags().StringSliceVar(&o.Columns, "columns", nil, "the columns' `ROLES`, such as -,time_ms,seq, where no header gives them")
	cmd.RunE = action(func(cmd *cobra.Command, names []string) (err error) {
		if cmd.Flags().Changed("bits") && (o.Bits < 2 || o.Bits > 64) {
			return usagef("--bits takes 2 to 64")
		}
		var needs analysis.Options
		if err := out.begin(title(names), &needs, names, ""); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, out.writer.Close()) }()
		in := os.Stdin
		if names[0] != "-" {
			if in, err = os.Open(names[0]); err != nil {
				return err
			}
			defer func() { err = errors.Join(err, in.Close()) }()
		}
		o.Packets, o.Notice = needs.Packets, func(s string) { notice("%s: %s", title(names), s) }
		r, err := analysis.AnalyzeList(in, o)
		if err != nil {
			return fmt.Errorf("%s: %w", title(names), err)
		}
		r.Replay(out.narrow(out.writer))
		return out.end(report.Summary{Capture: r.Capture})
	})
	return cmd
}
