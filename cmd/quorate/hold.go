package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newHoldCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "hold FROM TO AMOUNT ASSET",
		Short: "Reserve an amount, to capture or release later",
		Example: `  quorate hold ana hotel 80 EUR --id room-12 --expires-in 72h
  quorate capture room-12`,
	}
	movement := movementFlags(cmd)
	life := cmd.Flags().Duration("expires-in", 0, "`TIME` after which the hold frees its funds, such as 90s or 72h (default never)")
	return operationCommand(cmd, func(args []string) (api.Operation, error) {
		if *life < 0 || *life%time.Second != 0 {
			return nil, fmt.Errorf("--expires-in is %s: give a whole number of seconds above zero", *life)
		}
		t, err := movement(args)
		return api.PlaceHold{
			From: t.From, To: t.To, Asset: t.Asset, Amount: t.Amount, Legs: t.Legs,
			Date: t.Date, Metadata: t.Metadata, ExpiresIn: int64(*life / time.Second),
		}, err
	})
}
