package client

import (
	"context"
	"net/http"

	"github.com/quorate-ledger/quorate/api"
)

// Batch runs up to api.MaxBatch operations in order, in one request, and returns
// a result for each. Rejections show in the results and are not errors. One
// invalid operation fails the whole call, and the Error's Index names it.
func (c *Client) Batch(ctx context.Context, ops ...api.Operation) ([]api.Result, error) {
	return c.batch(ctx, ops, false)
}

// AtomicBatch is Batch, except that one rejection rejects every operation.
func (c *Client) AtomicBatch(ctx context.Context, ops ...api.Operation) ([]api.Result, error) {
	return c.batch(ctx, ops, true)
}

func (c *Client) batch(ctx context.Context, ops []api.Operation, atomic bool) ([]api.Result, error) {
	if len(ops) == 0 {
		return nil, nil
	}
	fixed := make([]encoded, len(ops))
	for i, op := range ops {
		var err *Error
		if fixed[i], err = encode(op); err != nil {
			err.Index = &i
			return nil, err
		}
	}
	results, err := c.sendBatch(ctx, fixed, atomic)
	if err != nil {
		err.ID = ""
		for _, op := range fixed {
			err.IDs = append(err.IDs, op.id)
		}
		return nil, err
	}
	return results, nil
}

// sendBatch returns one committed or rejected result for each operation.
func (c *Client) sendBatch(ctx context.Context, ops []encoded, atomic bool) ([]api.Result, *Error) {
	answer := api.BatchResults{Results: make([]api.Result, 0, len(ops))}
	r := &request{method: http.MethodPost, path: "/v1/batch", body: batchBody(ops, atomic), write: true}
	if err := c.send(ctx, r, &answer); err != nil {
		return nil, err
	}
	if len(answer.Results) != len(ops) {
		return nil, newError(codeUnexpectedAnswer, nil, "%d results came for %d operations", len(answer.Results), len(ops)).inDoubt()
	}
	var highest uint64
	for i, result := range answer.Results {
		if result.State != api.StateCommitted && result.State != api.StateRejected {
			return nil, newError(codeUnexpectedAnswer, nil, "result %d has the state %q", i, result.State).inDoubt()
		}
		highest = max(highest, result.Sequence)
	}
	c.Observe(highest)
	return answer.Results, nil
}
