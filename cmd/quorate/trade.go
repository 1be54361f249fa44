package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newTradeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "trade BUYER QUANTITY ASSET",
		Short: "Buy shares from open offers, cheapest then oldest",
		Example: `  quorate trade ben 5 ACME --max-price EUR=13.00
  quorate trade ben 5 ACME --seller ana`,
		Args: takes(3),
	}
	var op api.Trade
	cmd.Flags().StringVar(&op.Seller, "seller", "", "buy only from this `HOLDER`")
	priceFlag(cmd, &op.MaxPrice, "max-price", "the most to pay for one share")
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Buyer, op.Quantity, op.Asset = args[0], args[1], args[2]
		return op, nil
	})
}
