package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newCaptureCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "capture HOLD [AMOUNT]",
		Short: "Make the transfer that a hold reserved",
		Long: `Make the transfer that a hold reserved. With AMOUNT, capture that part of a
one-leg hold and free the rest.`,
		Example: `  quorate capture room-12
  quorate capture room-12 64.50`,
		Args: takes(1, 2),
	}
	var op api.Capture
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Hold, op.Amount = args[0], optional(args, 1)
		return op, nil
	})
}
