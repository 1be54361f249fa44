package api

import "time"

// Activity is what one front has seen since it started. It needs no quorum.
// Rates come from the difference between two answers.
//
//	GET /v1/cluster/activity
type Activity struct {
	// Front is the name of the front that answers.
	Front   string    `json:"front"`
	Started time.Time `json:"started"`
	// UptimeMs comes from a clock that is never set back.
	UptimeMs int64 `json:"uptime_ms"`
	// Sequence is the ledger's last. With no quorum it is one replica's, which
	// may be behind, and it is nil if no replica answers.
	Sequence *uint64 `json:"sequence,omitempty"`
	// Latency counts this front's submissions by the time that the ledger took
	// to answer. A batch is one submission, and so is a round of async operations.
	Latency []LatencyBucket `json:"latency"`
	// Changes are the latest, newest first.
	Changes []ClusterChange `json:"changes"`
}

// LatencyBucket counts what took longer than the bucket before allows, and at
// most UpToUs microseconds. The last bucket also counts anything slower.
type LatencyBucket struct {
	UpToUs int64  `json:"up_to_us"`
	Count  uint64 `json:"count"`
}

// ClusterChange says that a part of the cluster entered a state.
type ClusterChange struct {
	Time time.Time `json:"time"`
	// Kind is "cluster", "front" or "replica".
	Kind string `json:"kind"`
	// Name is empty for the cluster.
	Name string `json:"name,omitempty"`
	// State is "available" or "unavailable" for the cluster, and otherwise a
	// Role, a ReplicaState or "gone".
	State string `json:"state"`
}
