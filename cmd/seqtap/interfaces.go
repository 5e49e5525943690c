package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/report"
)

func interfacesCommand() *cobra.Command {
	var options report.Options
	cmd := &cobra.Command{
		Use:     "interfaces",
		Short:   "List what seqtap live can sniff",
		Example: "  seqtap interfaces",
		Args:    cobra.NoArgs,
	}
	choiceFlag(cmd, &options.Format, "format", "`FORMAT` of the list", []report.Format{report.Table, report.JSON, report.Markdown})
	cmd.RunE = runE(func([]string) error {
		interfaces, err := capture.Interfaces()
		if err != nil {
			return err
		}
		fitTerminal(&options, os.Stdout)
		return report.WriteInterfaces(os.Stdout, interfaces, options)
	})
	return cmd
}
