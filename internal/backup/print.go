package backup

import (
	"fmt"
	"io"
	"time"
)

// Print describes the backup for people, under a heading.
func (i Info) Print(w io.Writer, heading string) error {
	_, err := fmt.Fprintf(w, `%s
  Taken     %s, of cluster %s
  Sequence  %d
  Size      %d records in %d bytes
  SHA-256   %s
`, heading, i.Time.Format(time.RFC3339), i.Cluster, i.Sequence, i.Records, i.Bytes, i.SHA256)
	return err
}
