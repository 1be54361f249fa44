package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newRegisterCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "register HOLDER",
		Short: "Create a holder",
		Example: `  quorate register ana --balance EUR=100.00
  quorate register ben@example.org --balance EUR=5 --balance USD=7.50 --metadata city=Porto`,
		Args: takes(1),
	}
	var op api.Register
	pairsFlag(cmd, &op.Balances, "balance", "an opening balance from external, as `ASSET=AMOUNT`")
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Holder = args[0]
		return op, nil
	})
}
