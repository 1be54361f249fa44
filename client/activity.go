package client

import (
	"context"
	"net/http"

	"github.com/quorate-ledger/quorate/api"
)

// Activity returns what one front has seen since it started, and the ledger's
// last sequence. It needs no quorum.
func (c *Client) Activity(ctx context.Context) (api.Activity, error) {
	return fetch[api.Activity](ctx, c, &request{method: http.MethodGet, path: "/v1/cluster/activity"})
}
