package server

import (
	"github.com/labstack/echo/v4"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/quorate-ledger/quorate/internal/front"
	"github.com/quorate-ledger/quorate/internal/metrics"
)

type meters struct {
	// registry is nil until startMeters.
	registry *prometheus.Registry
}

func (s *server) startMeters(*front.Front) { s.meters.registry = metrics.NewRegistry() }

func (s *server) observe(r *route, web echo.Context) error { return s.run(r, web) }

func metricsRoutes() []route { return nil }
