package server

import "github.com/labstack/echo/v4"

type trace struct{}

// observed returns the handler of r, which counts and logs each call of run.
func (s *server) observed(r *route, run func(*route, *call) error) echo.HandlerFunc {
	return func(web echo.Context) error { return run(r, &call{web: web}) }
}
