package backup

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/quorate-ledger/quorate/client"
)

// attemptsMax bounds how often Save begins.
const attemptsMax = 3

// Download writes a backup of the cluster to out, and checks it as it passes.
func Download(ctx context.Context, c *client.Client, out io.Writer, progress Progress) (Info, error) {
	body, err := c.Backup(ctx)
	if err != nil {
		return Info{}, err
	}
	defer body.Close()
	info, err := Check(io.TeeReader(body, out), progress)
	if ctx.Err() == nil && (errors.Is(err, client.ErrUnreachable) || errors.Is(err, ErrTruncated)) {
		// The text alone is kept, for no advice about --url applies.
		err = fmt.Errorf("%w: %s", errBrokeOff, err.Error())
	}
	return info, err
}

var errBrokeOff = errors.New("the backup was not finished, and the front's log says why")

// Save downloads a backup to a file that appears at path only when it is whole,
// checked and synced. If the download breaks off, Save calls retrying and takes
// a new snapshot.
func Save(ctx context.Context, c *client.Client, path string, replace bool, progress Progress, retrying func(error)) (Info, error) {
	for attempt := 1; ; attempt++ {
		info, err := saveOnce(ctx, c, path, replace, progress)
		if !errors.Is(err, errBrokeOff) || attempt == attemptsMax {
			return info, err
		}
		retrying(err)
	}
}

func saveOnce(ctx context.Context, c *client.Client, path string, replace bool, progress Progress) (Info, error) {
	file, err := createFile(path, replace)
	if err != nil {
		return Info{}, err
	}
	defer file.discard()
	info, err := Download(ctx, c, file, progress)
	if err != nil {
		return Info{}, err
	}
	return info, file.commit()
}
