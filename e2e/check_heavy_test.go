//go:build heavy

package e2e

import "testing"

func TestFullCheckPassesWhileReplicasFailAndReturn(t *testing.T) {
	checkUnderFailures(t, 100_000)
}
