package main

import (
	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newListCompanyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list-company CODE",
		Short: "Create a company's shares and a treasury that holds them",
		Example: `  quorate list-company ACME
  quorate list-company GLOBEX --shares 10000 --price EUR=4.20`,
		Args: takes(1),
	}
	var op api.ListCompany
	cmd.Flags().StringVar(&op.Shares, "shares", "", "`NUMBER` of shares (default 500)")
	priceFlag(cmd, &op.Price, "price", "what the treasury asks and pays for one share (default nothing)")
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Code = args[0]
		return op, nil
	})
}
