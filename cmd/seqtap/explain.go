package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/report"
)

func explainCommand() *cobra.Command {
	var o report.Options
	rules := analysis.Rules()
	cmd := &cobra.Command{
		Use:     "explain [CODE]",
		Short:   "Give a finding's rule, its usual causes and what to try",
		Example: "  seqtap explain\n  seqtap explain role-conflict",
		Args:    cobra.MaximumNArgs(1),
	}
	for _, r := range rules {
		cmd.ValidArgs = append(cmd.ValidArgs, r.Code)
	}
	choiceFlag(cmd, &o.Format, "format", "`FORMAT` of the text", []report.Format{report.Table, report.Markdown})
	cmd.RunE = action(func(_ *cobra.Command, args []string) error {
		if fitTerminal(&o, os.Stdout); len(args) == 0 {
			return report.WriteCodes(os.Stdout, rules, o)
		}
		code := strings.ToLower(strings.Trim(args[0], "[]"))
		i := slices.IndexFunc(rules, func(r result.Rule) bool { return r.Code == code })
		if i < 0 {
			return usagef("%q is no finding code; seqtap explain lists them", args[0])
		}
		if err := report.WriteRules(os.Stdout, rules[i:i+1], o); err != nil || code != "limit-reached" {
			return err
		}
		fmt.Println()
		return report.WriteLimits(os.Stdout, analysis.Limits(), o)
	})
	return cmd
}
