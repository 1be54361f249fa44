package api

// Cluster is one front's view of the cluster. It is the answer of these routes,
// of which only adding and removing a replica need a quorum:
//
//	GET    /v1/cluster
//	GET    /v1/cluster/events                   server-sent: now, and on each change
//	POST   /v1/cluster/replicas                 with a NewReplica
//	DELETE /v1/cluster/replicas/{name}
//	POST   /v1/cluster/replicas/{name}/fail
//	POST   /v1/cluster/replicas/{name}/restore
type Cluster struct {
	// ID names the cluster. It is empty until the cluster has been formed.
	ID string `json:"id"`
	// Epoch rises with each takeover.
	Epoch uint64 `json:"epoch"`
	// Primary is the name of the primary front, or empty if there is none.
	Primary string `json:"primary"`
	// Quorum is the number of voting replicas that a write needs.
	Quorum int `json:"quorum"`
	// Available says whether a write could commit now.
	Available bool `json:"available"`
	// Tolerates is how many more replicas can fail before writes stop.
	Tolerates int `json:"tolerates"`
	// Detail says why the cluster is not available.
	Detail   string    `json:"detail,omitempty"`
	Fronts   []Front   `json:"fronts"`
	Replicas []Replica `json:"replicas"`
}

// Role is what a front does at present.
type Role string

// The roles of a front.
const (
	RolePrimary Role = "primary"
	RoleStandby Role = "standby"
)

// Front is a live front server.
type Front struct {
	Name string `json:"name"`
	URL  string `json:"url"`
	Role Role   `json:"role"`
}

// ReplicaState says whether a replica takes part in the protocol.
type ReplicaState string

// The states of a replica.
const (
	ReplicaUp         ReplicaState = "up"
	ReplicaCatchingUp ReplicaState = "catching_up"
	ReplicaFailed     ReplicaState = "failed"
	ReplicaDown       ReplicaState = "down"
)

// Replica is a member of the cluster, as last heard from.
type Replica struct {
	Name    string       `json:"name"`
	Address string       `json:"address"`
	State   ReplicaState `json:"state"`
	// Voter is false while a new or wiped replica catches up.
	Voter bool `json:"voter"`
	// Position is the last batch that the replica has applied.
	Position uint64 `json:"position"`
	// Digest sums up the replica's records at Position.
	Digest string `json:"digest"`
	// Progress runs from 0 to 1 while the replica receives a checkpoint.
	Progress *float64 `json:"progress,omitempty"`
	// Detail says why the replica is not up.
	Detail string `json:"detail,omitempty"`
}

// NewReplica is the body of POST /v1/cluster/replicas.
type NewReplica struct {
	Name string `json:"name"`
	// Address is the HOST:PORT on which the replica listens.
	Address string `json:"address"`
}

// Health is the 200 answer of GET /livez and GET /readyz.
type Health struct {
	// Status is "ok".
	Status string `json:"status"`
	// Front is the name of the front that answers.
	Front string `json:"front"`
}
