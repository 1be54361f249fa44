package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const ownVariableAnnotation = "quorate-own-variable"

// ownVariableOnly keeps a flag from reading the variable that all commands
// share. It is for a name that means something else elsewhere: a front's
// QUORATE_REPLICAS must not break "balance" in the same container.
func ownVariableOnly(cmd *cobra.Command, name string) {
	cmd.Flags().Lookup(name).Annotations = map[string][]string{ownVariableAnnotation: nil}
}

// flagsFromEnvironment sets each flag that the command line left out, from
// QUORATE_<COMMAND>_<FLAG> or else from QUORATE_<FLAG>. An empty variable counts
// as unset, except that of a safeguard.
func flagsFromEnvironment(cmd *cobra.Command) error {
	var errs []error
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Changed || flag.Name == "help" {
			return
		}
		for _, name := range flagVariables(cmd, flag) {
			value, set := os.LookupEnv(name)
			if set && value == "" && slices.Contains(safeguards, flag.Name) {
				errs = append(errs, fmt.Errorf("%s is empty: give it a value, or unset it", name))
				return
			}
			if value == "" {
				continue
			}
			if err := cmd.Flags().Set(flag.Name, value); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", name, err))
			}
			return
		}
	})
	return errors.Join(errs...)
}

// flagVariables lists the variables that can set flag, the most specific first.
func flagVariables(cmd *cobra.Command, flag *pflag.Flag) []string {
	variable := func(prefix string) string {
		return strings.ToUpper(strings.NewReplacer(" ", "_", "-", "_").Replace(prefix + "_" + flag.Name))
	}
	if _, own := flag.Annotations[ownVariableAnnotation]; own {
		return []string{variable(cmd.CommandPath())}
	}
	return []string{variable(cmd.CommandPath()), variable(cmd.Root().Name())}
}
