package api

import "time"

// State says how far an operation has come. Only StateCommitted and
// StateRejected are promises.
type State string

// The states of an operation.
const (
	StatePending   State = "pending"
	StateCommitted State = "committed"
	StateRejected  State = "rejected"
)

// Outcome answers a write with 200 (committed) or 202 (pending), and a poll
// with 200 in any state. A write that is rejected answers with a Problem.
//
//	GET /v1/operations/{id}?wait=5s
type Outcome struct {
	ID    string `json:"id"`
	Type  Type   `json:"type,omitempty"`
	State State  `json:"state"`
	// Sequence is the operation's place in the ledger's one order.
	Sequence uint64 `json:"sequence,omitempty"`
	// Time is the commit time.
	Time time.Time `json:"time,omitzero"`
	// Balances are those that the operation changed, as it left them.
	Balances []Balance `json:"balances,omitzero"`
	// Legs are the amounts that the operation moved.
	Legs []Leg `json:"legs,omitempty"`
	// Fills are the parts of offers that a trade took.
	Fills []Fill `json:"fills,omitempty"`
	// Code and Detail say why the operation was rejected.
	Code   Code   `json:"code,omitempty"`
	Detail string `json:"detail,omitempty"`
}

// Fill is what a trade took from one offer.
type Fill struct {
	Offer    string `json:"offer"`
	Seller   string `json:"seller"`
	Quantity string `json:"quantity"`
	Price    *Price `json:"price,omitempty"`
}

// BatchResults answers POST /v1/batch, with 200, or with 202 and pending
// results under "Prefer: respond-async".
type BatchResults struct {
	// Results has one entry for each operation, in order.
	Results []Result `json:"results"`
}

// Result is the short outcome of one operation of a batch.
type Result struct {
	ID       string `json:"id"`
	State    State  `json:"state"`
	Sequence uint64 `json:"sequence,omitempty"`
	Code     Code   `json:"code,omitempty"`
	Detail   string `json:"detail,omitempty"`
}
