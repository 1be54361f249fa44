package server

import (
	"github.com/labstack/echo/v4"

	"github.com/quorate-ledger/quorate/internal/front"
)

type meters struct{}

func (s *server) startMeters(*front.Front) {}

func (s *server) observe(r *route, web echo.Context) error { return s.run(r, web) }

func metricsRoutes() []route { return nil }
