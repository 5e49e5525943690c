package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// choiceFlag adds a flag that takes one of a few words, in any letter case, and completes them in the shell.
func choiceFlag[T ~string](cmd *cobra.Command, value *T, name, usage string, choices []T) {
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = string(choice)
	}
	list := strings.Join(words, ", ")
	cmd.Flags().Func(name, usage+": "+list, func(text string) error {
		word := strings.ToLower(text)
		if !slices.Contains(words, word) {
			return fmt.Errorf("choose from %s", list)
		}
		*value = T(word)
		return nil
	})
	complete := cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, complete))
}

// listFlag adds a flag that may be repeated, and takes values with commas between them.
func listFlag(cmd *cobra.Command, name, usage string, add func(string) error) {
	cmd.Flags().Func(name, usage, func(list string) error {
		for item := range strings.SplitSeq(list, ",") {
			if err := add(strings.TrimSpace(item)); err != nil {
				return err
			}
		}
		return nil
	})
}

// parsedFlag adds a flag whose text goes through parse. The help shows no default for it, so usage should name any.
func parsedFlag[T any](cmd *cobra.Command, value *T, parse func(string) (T, error), name, usage string) {
	cmd.Flags().Func(name, usage, func(text string) (err error) {
		*value, err = parse(text)
		return err
	})
}
