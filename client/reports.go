package client

import (
	"context"
	"encoding/json"
	"errors"
	"iter"
	"net/http"
	"time"

	"github.com/quorate-ledger/quorate/api"
)

const (
	// reportPollWait is how often AwaitReport learns the progress.
	reportPollWait = 500 * time.Millisecond
	// reportCancelTimeout bounds RunReport's farewell, when its context has already ended.
	reportCancelTimeout = 2 * time.Second

	codeReportCancelled api.Code = "report_cancelled"
)

// Each of these matches an [*Error] about a report with the code of the same name.
var (
	ErrUnknownReport    error = codeError(api.CodeUnknownReport)
	ErrMixedAssets      error = codeError(api.CodeMixedAssets)
	ErrTooManyGroups    error = codeError(api.CodeTooManyGroups)
	ErrEvaluationFailed error = codeError(api.CodeEvaluationFailed)
	// ErrReportCancelled means that somebody cancelled the report that the call waited for.
	ErrReportCancelled error = codeError(codeReportCancelled)
)

func reportPath(id string) string { return "/v1/reports/" + api.Segment(id) }

// SubmitReport starts a report on the history so far, and does not wait for it.
// It gives the request an id if it has none, so that retries make one job.
func (c *Client) SubmitReport(ctx context.Context, question api.ReportRequest) (api.Report, error) {
	if question.ID == "" {
		question.ID = NewID()
	}
	body, err := json.Marshal(question)
	if err != nil || lostBytes(body) {
		return api.Report{}, newError(api.CodeInvalidRequest, err, "the report's request has text that is not UTF-8")
	}
	report, err := fetch[api.Report](ctx, c, &request{method: http.MethodPost, path: "/v1/reports", body: body, write: true})
	if e, ok := errors.AsType[*Error](err); ok && e.Code == api.CodeOutcomeUnknown {
		return report, e.about(question.ID)
	}
	return report, err
}

// Report returns a report as it stands. A failure shows in its state, and is not an error.
func (c *Client) Report(ctx context.Context, id string) (api.Report, error) {
	return fetch[api.Report](ctx, c, &request{method: http.MethodGet, path: reportPath(id)})
}

// Reports lists the reports that the cluster keeps, newest first, without their results.
func (c *Client) Reports(ctx context.Context) iter.Seq2[api.Report, error] {
	linearizable := *c
	linearizable.sequential = false // a report has no sequence to read after
	return list[api.Report](ctx, &linearizable, "/v1/reports", nil)
}

// CancelReport stops a report and returns it. One that has ended stays as it is.
func (c *Client) CancelReport(ctx context.Context, id string) (api.Report, error) {
	return fetch[api.Report](ctx, c, &request{method: http.MethodPost, path: reportPath(id) + "/cancel", write: true})
}

// AwaitReport waits for a report to end. If that is not in the state
// api.ReportDone, it returns an error with the report's code as well as the
// report. progress, unless nil, gets the running report about twice a second.
// The client's timeout bounds each poll, and not the whole wait.
func (c *Client) AwaitReport(ctx context.Context, id string, progress func(api.Report)) (api.Report, error) {
	if c.timeout > 0 {
		c = c.With(WithTimeout(c.timeout + reportPollWait))
	}
	poll := &request{method: http.MethodGet, path: reportPath(id) + "?wait=" + reportPollWait.String(), wait: reportPollWait}
	for pauses := newBackoff(); ; {
		began := time.Now()
		var report api.Report
		if err := c.send(ctx, poll, &report); err != nil {
			return api.Report{}, err.about(id)
		}
		switch report.State {
		case api.ReportDone:
			return report, nil
		case api.ReportFailed:
			return report, newError(report.Code, nil, "%s", report.Detail).about(id)
		case api.ReportCancelled:
			return report, newError(codeReportCancelled, nil, "the report was cancelled before it was done").about(id)
		}
		if progress != nil {
			progress(report)
		}
		// A front that is stopping answers at once. If ctx ends, the next poll says so.
		sleep(ctx, pauses.NextBackOff()-time.Since(began))
	}
}

// RunReport is SubmitReport and then AwaitReport. If ctx ends first, it tries
// for up to two more seconds to cancel the report.
func (c *Client) RunReport(ctx context.Context, question api.ReportRequest, progress func(api.Report)) (api.Report, error) {
	if question.ID == "" {
		question.ID = NewID()
	}
	report, err := c.SubmitReport(ctx, question)
	started := err == nil || errors.Is(err, ErrOutcomeUnknown)
	if err == nil {
		report, err = c.AwaitReport(ctx, question.ID, progress)
	}
	if started && err != nil && ctx.Err() != nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), reportCancelTimeout)
		defer cancel()
		if last, cancelErr := c.CancelReport(ctx, question.ID); cancelErr == nil {
			report = last
		}
	}
	return report, err
}
