package watchdog

import (
	"context"
	"errors"
	"net"
	"syscall"

	"go.uber.org/zap"
)

// undialed judges a member that took no connection. A watchdog that has lost its
// own network can still drive containers, and must not take them all for hung.
// A timeout stays silence, since a hung member's backlog may be full.
func (n *network) undialed(ctx context.Context, t Target, failure error) verdict {
	if running, err := t.Driver.Running(ctx); err == nil && !running {
		return gone
	}
	if !errors.As(failure, new(*net.DNSError)) && !errors.Is(failure, syscall.ENETUNREACH) && !errors.Is(failure, syscall.EHOSTUNREACH) {
		return silent
	}
	if _, logged := n.cutOff.LoadOrStore(t.Name, true); !logged && ctx.Err() == nil {
		n.log.Warn("member is unreachable: leaving it alone; check its network and this watchdog's", zap.String("member", t.Name), zap.Error(failure))
	}
	return unreachable
}
