package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newSellCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "sell HOLDER QUANTITY COMPANY",
		Short:   "Sell shares back to a company's treasury",
		Example: `  quorate sell ana 5 ACME`,
		Args:    takes(3),
	}
	var op api.Sell
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Holder, op.Quantity, op.Code = args[0], args[1], args[2]
		return op, nil
	})
}
