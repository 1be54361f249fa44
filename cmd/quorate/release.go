package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newReleaseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "release HOLD",
		Short:   "Free what a hold reserved",
		Example: `  quorate release room-12`,
		Args:    takes(1),
	}
	var op api.Release
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Hold = args[0]
		return op, nil
	})
}
