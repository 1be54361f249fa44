package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newCancelOfferCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "cancel-offer OFFER",
		Short:   "Free the shares that an offer has not sold",
		Example: `  quorate cancel-offer ana-10`,
		Args:    takes(1),
	}
	var op api.CancelOffer
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Offer = args[0]
		return op, nil
	})
}
