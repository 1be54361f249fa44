package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newSetBalanceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set-balance HOLDER ASSET BALANCE",
		Short: "Set a balance, and book the difference against external",
		Example: `  quorate set-balance ana EUR 250.00
  quorate set-balance ana EUR 250.00 --if-tag 4`,
		Args: takes(3),
	}
	tag := cmd.Flags().Uint64("if-tag", 0, "reject the operation unless the balance has this `TAG`")
	var op api.SetBalance
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Holder, op.Asset, op.Balance = args[0], args[1], args[2]
		if cmd.Flags().Changed("if-tag") {
			op.IfTag = tag
		}
		return op, nil
	})
}
