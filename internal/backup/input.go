package backup

import (
	"context"
	"io"
)

// Interruptible returns a reader of in that fails once ctx ends, even while in
// blocks, as a terminal or a pipe may for ever. Close it to stop reading ahead.
func Interruptible(ctx context.Context, in io.Reader) io.ReadCloser {
	r, w := io.Pipe()
	stop := context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		_, err := io.Copy(w, in)
		w.CloseWithError(err)
	}()
	return r
}
