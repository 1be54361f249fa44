package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newReverseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reverse TRANSFER",
		Short: "Move a transfer's amounts back, once at most",
		Example: `  quorate transfer ana ben 12.50 EUR --id lunch
  quorate reverse lunch`,
		Args: takes(1),
	}
	var op api.Reverse
	timeFlag(cmd, &op.Date, startOfDay, "date", "value `DATE` (default the commit time)")
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Transfer = args[0]
		return op, nil
	})
}
