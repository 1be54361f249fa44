package watchdog

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/quorate-ledger/quorate/internal/metrics"
)

// meters are set by the loop and its tasks, so a scrape waits for neither.
type meters struct {
	registry           *prometheus.Registry
	ticks              prometheus.Counter
	leader             prometheus.Gauge
	restarts, failures *prometheus.CounterVec
}

func newMeters(members []string) *meters {
	m := &meters{registry: metrics.NewRegistry(), ticks: metrics.Ticks()}
	m.registry.MustRegister(m.ticks)
	with := promauto.With(m.registry)
	m.leader = prometheus.NewGauge(prometheus.GaugeOpts{Name: "quorate_watchdog_leader", Help: "1 if this watchdog leads."})
	m.restarts = with.NewCounterVec(prometheus.CounterOpts{
		Name: "quorate_watchdog_restarts_total", Help: "Times that this watchdog set out to start a member that was dead or hung.",
	}, []string{"member", "reason"})
	m.failures = with.NewCounterVec(prometheus.CounterOpts{
		Name: "quorate_watchdog_restart_failures_total", Help: "Restarts in which the member could not be stopped or started.",
	}, []string{"member"})
	// Prometheus sees the first increase only of a series that was there at 0.
	for _, name := range members {
		m.restarts.WithLabelValues(name, "dead")
		m.restarts.WithLabelValues(name, "hung")
		m.failures.WithLabelValues(name)
	}
	return m
}

// showLeader names the watchdogs that elect one leader, since a cluster may
// have such a group on each machine.
func (m *meters) showLeader(group string) {
	prometheus.WrapRegistererWith(prometheus.Labels{"group": group}, m.registry).MustRegister(m.leader)
}

func (w *watchdog) metricsHandler() http.Handler { return metrics.Handler(w.meters.registry) }
