package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/report"
)

func interfacesCommand() *cobra.Command {
	var o report.Options
	cmd := &cobra.Command{Use: "interfaces", Short: "List what seqtap live can sniff", Example: "  seqtap interfaces", Args: cobra.NoArgs}
	choiceFlag(cmd, &o.Format, "format", "`FORMAT` of the list", []report.Format{report.Table, report.JSON, report.Markdown})
	cmd.RunE = action(func(*cobra.Command, []string) error {
		all, err := capture.Interfaces()
		if err != nil {
			return err
		}
		fitTerminal(&o, os.Stdout)
		return report.WriteInterfaces(os.Stdout, all, o)
	})
	return cmd
}
