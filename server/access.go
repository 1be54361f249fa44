package server

// role is what a caller may do.
type role uint8

const (
	rolePublic role = iota + 1
	roleRead
	roleWrite
	roleAdmin
	// roleWorker and roleFront come only from a certificate of that kind.
	roleWorker
	roleFront
)

type gate struct{}

func (s *server) startGate(Config, string) {}

func tokenRoutes() []route { return nil }
