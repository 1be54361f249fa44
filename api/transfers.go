package api

import (
	"net/http"
	"time"
)

// Leg is one movement of an amount above zero between two holders.
type Leg struct {
	From   string `json:"from"`
	To     string `json:"to"`
	Asset  string `json:"asset"`
	Amount string `json:"amount"`
}

// Transfer moves an amount, or several. Its id names the transfer.
//
//	POST /v1/transfers
type Transfer struct {
	ID     string `json:"id,omitempty"`
	From   string `json:"from,omitempty"`
	To     string `json:"to,omitempty"`
	Asset  string `json:"asset,omitempty"`
	Amount string `json:"amount,omitempty"`
	// Legs replaces the four fields above. They apply in order, all or none.
	Legs []Leg `json:"legs,omitempty"`
	// Date is the value date. It defaults to the commit time.
	Date     time.Time         `json:"date,omitzero"`
	Metadata map[string]string `json:"metadata,omitempty"`
}

// Type implements Operation.
func (Transfer) Type() Type { return TypeTransfer }

// Route implements Operation.
func (Transfer) Route() (method, path string) { return http.MethodPost, "/v1/transfers" }

// OperationID implements Operation.
func (o Transfer) OperationID() string { return o.ID }

// WithID implements Operation.
func (o Transfer) WithID(id string) Operation { o.ID = id; return o }

// Reverse moves a transfer's amounts back. It succeeds once at most.
//
//	POST /v1/transfers/{transfer}/reverse
type Reverse struct {
	ID       string `json:"id,omitempty"`
	Transfer string `json:"transfer"`
	// Date is the value date. It defaults to the commit time.
	Date     time.Time         `json:"date,omitzero"`
	Metadata map[string]string `json:"metadata,omitempty"`
}

// Type implements Operation.
func (Reverse) Type() Type { return TypeReverse }

// Route implements Operation.
func (o Reverse) Route() (method, path string) {
	return http.MethodPost, "/v1/transfers/" + Segment(o.Transfer) + "/reverse"
}

// OperationID implements Operation.
func (o Reverse) OperationID() string { return o.ID }

// WithID implements Operation.
func (o Reverse) WithID(id string) Operation { o.ID = id; return o }

// PlaceHold reserves the amounts of a transfer. Its id names the hold.
//
//	POST /v1/holds
type PlaceHold struct {
	ID     string `json:"id,omitempty"`
	From   string `json:"from,omitempty"`
	To     string `json:"to,omitempty"`
	Asset  string `json:"asset,omitempty"`
	Amount string `json:"amount,omitempty"`
	// Legs replaces the four fields above. They apply in order, all or none.
	Legs []Leg `json:"legs,omitempty"`
	// Date is the value date. It defaults to the commit time.
	Date     time.Time         `json:"date,omitzero"`
	Metadata map[string]string `json:"metadata,omitempty"`
	// ExpiresIn is the hold's life in seconds. Zero means no expiry.
	ExpiresIn int64 `json:"expires_in,omitempty"`
}

// Type implements Operation.
func (PlaceHold) Type() Type { return TypeHold }

// Route implements Operation.
func (PlaceHold) Route() (method, path string) { return http.MethodPost, "/v1/holds" }

// OperationID implements Operation.
func (o PlaceHold) OperationID() string { return o.ID }

// WithID implements Operation.
func (o PlaceHold) WithID(id string) Operation { o.ID = id; return o }

// Capture makes the transfer that a hold reserved.
//
//	POST /v1/holds/{hold}/capture
type Capture struct {
	ID   string `json:"id,omitempty"`
	Hold string `json:"hold"`
	// Amount captures part of a one-leg hold and frees the rest.
	Amount   string            `json:"amount,omitempty"`
	Metadata map[string]string `json:"metadata,omitempty"`
}

// Type implements Operation.
func (Capture) Type() Type { return TypeCapture }

// Route implements Operation.
func (o Capture) Route() (method, path string) {
	return http.MethodPost, "/v1/holds/" + Segment(o.Hold) + "/capture"
}

// OperationID implements Operation.
func (o Capture) OperationID() string { return o.ID }

// WithID implements Operation.
func (o Capture) WithID(id string) Operation { o.ID = id; return o }

// Release frees what a hold reserved.
//
//	POST /v1/holds/{hold}/release
type Release struct {
	ID       string            `json:"id,omitempty"`
	Hold     string            `json:"hold"`
	Metadata map[string]string `json:"metadata,omitempty"`
}

// Type implements Operation.
func (Release) Type() Type { return TypeRelease }

// Route implements Operation.
func (o Release) Route() (method, path string) {
	return http.MethodPost, "/v1/holds/" + Segment(o.Hold) + "/release"
}

// OperationID implements Operation.
func (o Release) OperationID() string { return o.ID }

// WithID implements Operation.
func (o Release) WithID(id string) Operation { o.ID = id; return o }
