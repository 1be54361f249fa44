package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newUpdateHolderCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "update-holder HOLDER",
		Short: "Freeze or thaw a holder, or replace its metadata",
		Example: `  quorate update-holder ana --frozen
  quorate update-holder ana --frozen=false
  quorate update-holder ana --metadata city=Lisbon --metadata tier=gold`,
		Args: takes(1),
	}
	var op api.UpdateHolder
	pairsFlag(cmd, &op.Metadata, "metadata", "a `KEY=VALUE` of the metadata that replaces the old")
	clearMetadata := cmd.Flags().Bool("clear-metadata", false, "remove all metadata")
	frozen := cmd.Flags().Bool("frozen", false, "freeze the holder, or with =false thaw it")
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		op.Holder = args[0]
		if cmd.Flags().Changed("frozen") {
			op.Frozen = frozen
		}
		if *clearMetadata && op.Metadata == nil {
			op.Metadata = map[string]string{}
		}
		if op.Frozen == nil && op.Metadata == nil {
			return nil, errors.New("nothing to change: give --frozen, --metadata or --clear-metadata")
		}
		return op, nil
	})
}
