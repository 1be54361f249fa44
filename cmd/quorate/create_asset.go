package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newCreateAssetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "create-asset CODE --scale N",
		Short: "Define a currency or a kind of share",
		Example: `  quorate create-asset EUR --scale 2
  quorate create-asset POINTS --scale 0`,
		Args: takes(1),
	}
	scale := cmd.Flags().Int("scale", 0, "`N` decimals, from 0 to 18; it can never change")
	var op api.CreateAsset
	metadataFlag(cmd, &op.Metadata)
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		if !cmd.Flags().Changed("scale") {
			return nil, errors.New("give --scale, the number of decimals: 2 for EUR, 0 for whole shares")
		}
		op.Code, op.Scale = args[0], *scale
		return op, nil
	})
}
