package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// choiceFlag takes one of a few words, and completes them in the shell.
func choiceFlag[T ~string](cmd *cobra.Command, value *T, name, usage string, choices []T) {
	words := make([]string, len(choices))
	for i, c := range choices {
		words[i] = string(c)
	}
	cmd.Flags().Func(name, usage+": "+strings.Join(words, ", "), func(s string) error {
		if *value = T(strings.ToLower(s)); !slices.Contains(choices, *value) {
			return fmt.Errorf("choose from %s", strings.Join(words, ", "))
		}
		return nil
	})
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
}

// listFlag may be repeated, and takes values with commas between them.
func listFlag(cmd *cobra.Command, name, usage string, add func(string) error) {
	cmd.Flags().Func(name, usage, func(list string) error {
		for s := range strings.SplitSeq(list, ",") {
			if err := add(strings.TrimSpace(s)); err != nil {
				return err
			}
		}
		return nil
	})
}

func durationFlag(cmd *cobra.Command, value *time.Duration, name, usage string) {
	cmd.Flags().Func(name, usage, func(s string) (err error) {
		*value, err = parseDuration(s)
		return err
	})
}

func sizeFlag(cmd *cobra.Command, value *int64, name, usage string) {
	cmd.Flags().Func(name, usage, func(s string) (err error) {
		*value, err = parseSize(s)
		return err
	})
}
