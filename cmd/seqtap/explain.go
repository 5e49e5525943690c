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
	var options report.Options
	rules := analysis.Rules()
	cmd := &cobra.Command{
		Use:     "explain [CODE]",
		Short:   "Give a finding's rule, its usual causes and what to try",
		Example: "  seqtap explain\n  seqtap explain role-conflict",
		Args:    cobra.MaximumNArgs(1),
	}
	for _, rule := range rules {
		cmd.ValidArgs = append(cmd.ValidArgs, rule.Code) // The shell completes these.
	}
	choiceFlag(cmd, &options.Format, "format", "`FORMAT` of the text", []report.Format{report.Table, report.Markdown})
	cmd.RunE = runE(func(args []string) error {
		fitTerminal(&options, os.Stdout)
		if len(args) == 0 {
			return report.WriteCodes(os.Stdout, rules, options)
		}
		return explainCode(args[0], rules, options)
	})
	return cmd
}

// explainCode also takes a code in the brackets that a report puts around it.
func explainCode(argument string, rules []result.Rule, options report.Options) error {
	code := strings.ToLower(strings.Trim(argument, "[]"))
	i := slices.IndexFunc(rules, func(rule result.Rule) bool { return rule.Code == code })
	if i < 0 {
		return usagef("%q is no finding code; seqtap explain lists them", argument)
	}
	if err := report.WriteRules(os.Stdout, []result.Rule{rules[i]}, options); err != nil {
		return err
	}
	if code != "limit-reached" {
		return nil
	}
	fmt.Println()
	return report.WriteLimits(os.Stdout, analysis.Limits(), options)
}
