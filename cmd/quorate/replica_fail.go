package main

import (
	"github.com/spf13/cobra"
)

func newReplicaFailCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "fail NAME",
		Short:   "Make a replica ignore the protocol until it is restored",
		Example: `  quorate replica fail r3`,
		Args:    takes(1),
	}
	return clusterCommand(cmd, func(s *session) error {
		return s.showCluster(s.client.FailReplica(s.ctx, s.args[0]))
	})
}
