package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newOfferCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "offer SELLER QUANTITY ASSET",
		Short:   "Put shares up for sale",
		Example: `  quorate offer ana 10 ACME --price EUR=12.50 --id ana-10`,
		Args:    takes(3),
	}
	var op api.PlaceOffer
	priceFlag(cmd, &op.Price, "price", "what one share costs (default nothing)")
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Seller, op.Quantity, op.Asset = args[0], args[1], args[2]
		return op, nil
	})
}
