package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/replica"
)

const recoveryRisks = `Recovery makes this replica the only member of a cluster with a new id. It is
for the permanent loss of a majority, and cannot be undone:

  - Writes that only the lost replicas had acknowledged are lost.
  - Writes that were never acknowledged may become committed.
  - The other replicas' folders belong to the old cluster, and cannot rejoin.

If the others may come back, wait for them instead. Of several survivors, recover
the one with the highest position. Stop it and copy its folder first.
`

// recoverySteps takes the replica's name, folder and address.
const recoverySteps = `
  1. Start the replica:
       quorate replica serve --name %[1]s --data %[2]s --listen %[3]s
  2. Restart every front with only this replica:
       quorate server --name f1 --replicas %[1]s=%[3]s
  3. Start new replicas on empty folders, and add each with "quorate replica add".
`

func newReplicaRecoverCommand() *cobra.Command {
	var cfg replica.Config
	cmd := &cobra.Command{
		Use:   "recover --name NAME --data DIR --listen HOST:PORT",
		Short: "Rebuild a cluster from one survivor, after losing a majority for good",
		Long:  recoveryRisks + "\nWithout --accept-data-loss, the command changes nothing.",
		Example: `  quorate replica recover --name r1 --data data/r1 --listen 127.0.0.1:7501
  quorate replica recover --name r1 --data data/r1 --listen 127.0.0.1:7501 --accept-data-loss`,
		Args: cobra.NoArgs,
	}
	addReplicaFlags(cmd, &cfg)
	accepted := cmd.Flags().Bool("accept-data-loss", false, "go ahead, although acknowledged writes may be lost")
	logs := addLogFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		out, steps := cmd.OutOrStdout(), fmt.Sprintf(recoverySteps, cfg.Name, cfg.Dir, cfg.Listen)
		if !*accepted {
			fmt.Fprint(out, recoveryRisks, "\nAfter recovery:\n", steps, "\n")
			return errors.New("nothing was changed: pass --accept-data-loss to go ahead")
		}
		if cfg.Logger, err = logs.logger(cmd); err != nil {
			return err
		}
		position, err := replica.Recover(cfg)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s is now the only member of a new cluster, at position %d. Next:\n%s", cfg.Name, position, steps)
		return nil
	}
	return cmd
}
