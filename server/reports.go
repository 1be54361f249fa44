package server

type reports struct{}

func (s *server) startReports(Config) error { return nil }

func reportRoutes() []route { return nil }
