package replica

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"go.uber.org/zap"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/wire"
)

// eventsMax bounds the messages that wait for the Node, and so those that share
// one sync. A full queue holds fronts back through TCP.
const eventsMax = 64

// loop is the one goroutine that touches a Node.
type loop struct {
	node    *Node
	events  chan func()
	stopped chan struct{}

	conns  map[uint64]*wire.Conn
	lastID uint64
}

func newLoop(node *Node) *loop {
	return &loop{node: node, events: make(chan func(), eventsMax), stopped: make(chan struct{}), conns: make(map[uint64]*wire.Conn)}
}

func (l *loop) run(ctx context.Context) {
	defer close(l.stopped)
	defer l.hangUp()
	ticker := time.NewTicker(wire.Tick)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case event := <-l.events:
			event()
		case <-ticker.C:
			l.node.Tick()
		}
		for range len(l.events) {
			(<-l.events)()
		}
		output := l.node.Flush()
		if output.HangUp {
			l.hangUp()
		}
		for _, reply := range output.Send {
			if conn := l.conns[reply.Connection]; conn != nil {
				conn.Send(reply.Envelope)
			}
		}
	}
}

func (l *loop) hangUp() {
	for _, conn := range l.conns {
		conn.Close()
	}
	clear(l.conns)
}

// post hands event to the loop, and reports whether it could.
func (l *loop) post(event func()) bool {
	select {
	case l.events <- event:
		return true
	case <-l.stopped:
		return false
	}
}

func (l *loop) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+wire.Path, l.serveFront)
	mux.HandleFunc("GET /livez", l.serveLive)
	return mux
}

func (l *loop) serveFront(w http.ResponseWriter, r *http.Request) {
	conn, err := wire.Accept(w, r)
	if err != nil {
		l.node.log.Warn("refused a connection", zap.Error(err))
		return
	}
	defer conn.Close()
	var id uint64 // Touched only on the loop.
	running := l.post(func() {
		l.lastID++
		id, l.conns[l.lastID] = l.lastID, conn
	})
	for running {
		e, err := conn.Receive()
		if err != nil {
			l.node.log.Debug("a front's connection ended", zap.Error(err))
			break
		}
		running = l.post(func() {
			if l.conns[id] != nil {
				l.node.Receive(id, e)
			}
		})
	}
	l.post(func() {
		delete(l.conns, id)
		l.node.Disconnected(id)
	})
}

// serveLive answers through the loop, so that a hung replica does not answer.
// One that is failed or stopped by its disk is alive: a restart would not help.
func (l *loop) serveLive(w http.ResponseWriter, r *http.Request) {
	answer := make(chan map[string]string, 1)
	l.post(func() {
		body := map[string]string{"name": l.node.name, "state": string(api.ReplicaUp)}
		if l.node.fault != nil {
			body["state"], body["detail"] = string(api.ReplicaDown), l.node.fault.Error()
		} else if l.node.failed {
			body["state"] = string(api.ReplicaFailed)
		}
		answer <- body
	})
	select {
	case body := <-answer:
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(body) // The caller has gone.
	case <-l.stopped:
		http.Error(w, "the replica is stopping", http.StatusServiceUnavailable)
	case <-r.Context().Done():
	}
}
