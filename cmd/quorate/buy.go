package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newBuyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "buy HOLDER QUANTITY COMPANY",
		Short:   "Buy shares from a company's treasury",
		Example: `  quorate buy ana 20 ACME`,
		Args:    takes(3),
	}
	var op api.Buy
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Holder, op.Quantity, op.Code = args[0], args[1], args[2]
		return op, nil
	})
}
