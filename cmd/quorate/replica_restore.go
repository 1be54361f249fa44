package main

import (
	"github.com/spf13/cobra"
)

func newReplicaRestoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "restore NAME",
		Short:   "Bring a failed replica back",
		Example: `  quorate replica restore r3`,
		Args:    takes(1),
	}
	return clusterCommand(cmd, func(s *session) error {
		return s.showCluster(s.client.RestoreReplica(s.ctx, s.args[0]))
	})
}
