package main

import (
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/quorate-ledger/quorate/api"
)

func newReplicaRestoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "restore NAME",
		Short:   "Bring a failed replica back",
		Example: `  quorate replica restore r3`,
		Args:    takes(1),
	}
	return clusterCommand(cmd, func(s *session) error {
		view, err := s.client.RestoreReplica(s.ctx, s.args[0])
		if err != nil {
			return err
		}
		return s.showCluster(onceCaughtUp(s, view), nil)
	})
}

// onceCaughtUp gives the replica a moment, because the view from the very instant
// of a restore nearly always shows it behind, or the cluster still unavailable.
func onceCaughtUp(s *session, view api.Cluster) api.Cluster {
	ctx, cancel := context.WithTimeout(s.ctx, 2*time.Second)
	defer cancel()
	for newer, err := range s.client.WatchCluster(ctx) {
		if err != nil {
			break // the restore has worked all the same
		}
		view = newer
		if view.Available && slices.ContainsFunc(view.Replicas, func(r api.Replica) bool { return r.Name == s.args[0] && r.State == api.ReplicaUp }) {
			break
		}
	}
	return view
}
