package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newSetLimitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "set-limit HOLDER ASSET OVERDRAFT",
		Short:   "Set how far below zero a balance may go",
		Example: `  quorate set-limit ana EUR 100.00`,
		Args:    takes(3),
	}
	var op api.SetLimit
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Holder, op.Asset, op.Overdraft = args[0], args[1], args[2]
		return op, nil
	})
}
