package main

import (
	"github.com/spf13/cobra"
)

func newReplicaRemoveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "remove NAME",
		Short: "End a replica's membership",
		Long: `End a replica's membership. A change that would lose the quorum is refused.
The replica's process and data are left as they are.`,
		Example: `  quorate replica remove r4`,
		Args:    takes(1),
	}
	return clusterCommand(cmd, func(s *session) error {
		return s.showCluster(s.client.RemoveReplica(s.ctx, s.args[0]))
	})
}
