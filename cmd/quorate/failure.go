package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

// reportFailure prints the error that ended cmd and returns the exit status.
func reportFailure(cmd *cobra.Command, err error) int {
	fmt.Fprintln(cmd.ErrOrStderr(), "quorate:", err)
	return 1
}
