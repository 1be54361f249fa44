package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newTransferCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "transfer FROM TO AMOUNT ASSET",
		Short: "Move an amount between holders",
		Long: `Move an amount between holders. A deposit is a transfer from the holder
"external", and a withdrawal one to it. Legs apply in order, all or none.`,
		Example: `  quorate transfer ana ben 12.50 EUR
  quorate transfer external ana 100 EUR --id deposit-17 --metadata kind=salary
  quorate transfer --leg ana,shop,20,EUR --leg shop,fees,0.30,EUR`,
	}
	movement := movementFlags(cmd)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		return movement(args)
	})
}
