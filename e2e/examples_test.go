package e2e

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestExamplesRunTwice(t *testing.T) {
	t.Parallel()
	c := startCluster(t, shape{replicas: 3, fronts: 1})
	dir := t.TempDir()
	runCommand(t, []string{"CGO_ENABLED=0"}, "go", "build", "-o", dir, "../examples/...").succeeds()
	for name, lines := range map[string][]string{
		"wallet": {
			"Booked: balance 100.00, held 80.00, available 20.00.",
			"Withdrawing 50.00 is refused.",
			"Billed again: balance 35.50, held 0.00, available 35.50.",
			"capture -64.50 35.50",
		},
		"trading-day": {
			"Cyd asks for 50: rejected",
			"Cyd asks for 25 at up to 12.00: done.",
			"ana 45 shares 580.00 EUR",
			"ben 25 shares 765.00 EUR",
			"cyd 25 shares 705.00 EUR",
			"treasury:ACME 405 shares 950.00 EUR",
		},
	} {
		for range 2 {
			out := runCommand(t, nil, filepath.Join(dir, name), "-url", c.urls[0]).succeeds()
			wantText(t, strings.Join(strings.Fields(out), " "), lines...)
		}
	}
}
