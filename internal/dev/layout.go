package dev

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strconv"

	"github.com/quorate-ledger/quorate/internal/codec"
	"github.com/quorate-ledger/quorate/internal/restore"
)

const loopback = "127.0.0.1"

// Free ports come from below the range that kernels give to outgoing
// connections. One of those could take a dead member's port before its restart.
const (
	portMin   = 20000
	portMax   = 32000
	portTries = 100
)

// LayoutVersion is the version of dev.json, and of the folders beside it.
const LayoutVersion = 1

// layout is what one start leaves for the next, in dev.json.
type layout struct {
	Version  uint64         `json:"version"`
	Replicas int            `json:"replicas"`
	Ports    map[string]int `json:"ports"`
}

func layoutPath(dir string) string { return filepath.Join(dir, "dev.json") }

// loadLayout does without a file that is missing or damaged: the folders say
// nearly all that it does, and a restored backup has only the folders.
func loadLayout(dir string) (layout, error) {
	if _, err := os.Stat(filepath.Join(dir, restore.Unfinished)); err == nil {
		return layout{}, fmt.Errorf("a restore into %s has not finished: wait for it, or empty the folder and restore again", dir)
	}
	var l layout
	text, err := os.ReadFile(layoutPath(dir))
	if err == nil {
		// This reads the version even if another field has changed its type.
		err = json.Unmarshal(text, &l)
	}
	if newer := codec.CheckVersion(layoutPath(dir), l.Version, LayoutVersion); newer != nil {
		return layout{}, newer
	} else if err != nil {
		l = layout{}
	}
	l.Version = LayoutVersion
	highest := 0
	for n := 1; n <= replicasMax; n++ {
		if _, err := os.Stat(filepath.Join(dir, replicaName(n))); err == nil {
			highest = n
		}
	}
	// The file's count comes first, since the last replica's folder may be wiped.
	if highest == 0 || l.Replicas < 1 || l.Replicas > replicasMax {
		l.Replicas = highest
	}
	if l.Ports == nil {
		l.Ports = map[string]int{}
	}
	return l, nil
}

func (l layout) save(dir string) error {
	text, err := json.MarshalIndent(l, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(layoutPath(dir), append(text, '\n'), 0o600)
}

func replicaName(n int) string { return "r" + strconv.Itoa(n) }

// portPicker holds each port that it picks until release, so that none is
// picked twice.
type portPicker struct{ held []net.Listener }

func (p *portPicker) take(host string, port int) error {
	listener, err := net.Listen("tcp", net.JoinHostPort(host, strconv.Itoa(port)))
	if err == nil {
		p.held = append(p.held, listener)
	}
	return err
}

// pick takes the preferred port, or any other if that is 0 or taken.
func (p *portPicker) pick(host string, preferred int) (port int, err error) {
	if preferred != 0 && p.take(host, preferred) == nil {
		return preferred, nil
	}
	for range portTries {
		port = portMin + rand.IntN(portMax-portMin)
		if err = p.take(host, port); err == nil {
			return port, nil
		}
	}
	return 0, fmt.Errorf("find a free port on %s: %w", host, err)
}

func (p *portPicker) release() {
	for _, listener := range p.held {
		_ = listener.Close() // Nothing was accepted.
	}
}

// splitListen returns the host to listen on, the host to reach it at, and the port.
func splitListen(listen string) (host, reachable string, port int, err error) {
	host, text, err := net.SplitHostPort(listen)
	number, numberErr := strconv.ParseUint(text, 10, 16)
	if err != nil || numberErr != nil {
		return "", "", 0, fmt.Errorf("--listen %q is not HOST:PORT, such as 127.0.0.1:7400", listen)
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		return host, loopback, int(number), nil
	}
	return host, host, int(number), nil
}
