package client

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"time"

	"github.com/quorate-ledger/quorate/api"
)

const (
	eventStream = "text/event-stream"

	// A subscription is dropped, not doubled, when its front seems hung, so it
	// takes more evidence than a call does.
	subscriptionQuietMax  = time.Second
	subscriptionMissesMax = 4
)

// subscribe yields the messages of a long answer. Whenever the answer ends it
// sends next() to the next front. It ends with an error, or when the loop does.
func subscribe[T any](ctx context.Context, c *Client, next func() *request) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var none T
		var failure *Error
		var distrusted distrust
		pauses, served := newBackoff(), time.Now()
		for f := c.fronts.preferred.Load(); ; f = f.next {
			stopped := false
			a, opened := c.listen(ctx, f, next(), func(data []byte) bool {
				var message T
				stopped = true
				if err := json.Unmarshal(data, &message); err != nil {
					yield(none, newError(codeUnexpectedAnswer, err, "%s sent a message that is not a Quorate front's: %v", f.url, err))
				} else if yield(message, nil) {
					stopped = false
					pauses.Reset()
				}
				return !stopped
			})
			if stopped {
				return
			}
			if opened {
				failure, distrusted, served = nil, nil, time.Now()
			}
			failure = moreTelling(failure, a.err)
			_, hasDeadline := ctx.Deadline()
			switch {
			case !a.retryable() && !distrusted.spares(a, c.fronts):
				yield(none, a.err)
			case !hasDeadline && c.timeout > 0 && time.Since(served) > c.timeout:
				yield(none, gaveUp(failure, context.DeadlineExceeded))
			case !sleep(ctx, a.retryAfter+pauses.NextBackOff()):
				yield(none, gaveUp(failure, ctx.Err()))
			default:
				continue
			}
			return
		}
	}
}

// listen passes the messages of one answer to deliver, until that returns false
// or the answer ends. The attempt says why it ended.
func (c *Client) listen(ctx context.Context, f *front, r *request, deliver func([]byte) bool) (a attempt, opened bool) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	drop := func() { cancel(errors.New("the front does not respond")) }
	defer c.watch(ctx, f, subscriptionQuietMax, subscriptionMissesMax, drop)()
	unanswered := time.AfterFunc(attemptTimeout, drop)
	body, a := c.open(ctx, f, r)
	unanswered.Stop()
	if a.err != nil {
		return a, false
	}
	defer body.Close()
	if r.accept == eventStream && len(c.fronts.all) > 1 {
		// A front that is cut off from the replicas keeps its streams open, and silent.
		go func() {
			if c.awaitCutOff(ctx, f) {
				drop()
			}
		}()
	}

	read := readLines
	if r.accept == eventStream {
		read = readEvents
	}
	err := read(body, func(data []byte) bool {
		f.answers.Add(1)
		return deliver(data)
	})
	a.err = newError(codeUnreachable, err, "the answer of %s broke off: %v", f.url, err)
	return a, true
}

// readLines delivers each line that is not blank. A last line with no newline
// was cut short, and is dropped. The error is nil only if deliver stopped it.
func readLines(r io.Reader, deliver func([]byte) bool) error {
	return eachLine(r, func(line []byte) bool { return len(line) == 0 || deliver(line) })
}

// readEvents is readLines for the data of server-sent events. Comments and
// events that have a name are not messages.
func readEvents(r io.Reader, deliver func([]byte) bool) error {
	var data []byte
	named := false
	return eachLine(r, func(line []byte) bool {
		field, value, _ := bytes.Cut(line, []byte(":"))
		value = bytes.TrimPrefix(value, []byte(" "))
		switch {
		case len(line) == 0:
			more := len(data) == 0 || named || deliver(data)
			data, named = data[:0], false
			return more
		case string(field) == "data":
			data = append(append(data, value...), '\n')
		case string(field) == "event":
			named = string(value) != "message"
		}
		return true
	})
}

func eachLine(r io.Reader, visit func([]byte) bool) error {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, api.MaxBodyBytes)
	lines.Split(func(data []byte, _ bool) (int, []byte, error) { return bufio.ScanLines(data, false) })
	for lines.Scan() {
		if !visit(lines.Bytes()) {
			return nil
		}
	}
	if err := lines.Err(); err != nil {
		return err
	}
	return io.ErrUnexpectedEOF
}
