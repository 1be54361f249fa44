// Command bench measures Quorate beside its peers, as it grows, and as it heals.
//
// It starts every server itself, on loopback and with fsync on, and stops them
// all before it exits. Tables go to standard output as Markdown, and progress to
// standard error. It exits with 1 if something could not be measured or a check
// of balances failed; a missed target is a result, not an error. It needs Linux.
//
// It is a module of its own so that the peers' client libraries stay out of the
// product's go.mod.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"
)

// A suite fills in its report as far as it gets, even when it fails.
type suite struct {
	name string
	run  func(context.Context, *lab, *report) error
}

// Healing follows growth, whose loaded cluster it takes over.
var suites = []suite{{"peers", runPeers}, {"growth", runGrowth}, {"healing", runHealing}, {"curves", runCurves}}

func main() {
	log.SetFlags(log.Ltime)
	o, err := parseOptions(os.Args[1:])
	switch {
	case err != nil:
	case o.echo != "":
		err = serveEcho(o.echo)
	default:
		err = run(o)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(o options) (err error) {
	// SIGPIPE is here so that piping the tables into head leaves no data behind.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	defer stop()
	l, err := newLab(o)
	if err != nil {
		return err
	}
	defer func() { l.close(err != nil && ctx.Err() == nil) }()
	if err := describeMachine(ctx, l, os.Stdout); err != nil {
		return err
	}
	var failures []error
	for _, s := range suites {
		if !slices.Contains(o.suites, s.name) {
			continue
		}
		r, began := &report{}, time.Now()
		err := s.run(ctx, l, r)
		r.print(os.Stdout, s.name)
		if ctx.Err() != nil {
			return errors.New("interrupted")
		}
		if err != nil {
			fmt.Printf("**The suite %s failed, so its tables are missing or incomplete.**\n\n", s.name)
			log.Printf("%s failed: %v", s.name, err)
			failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
		}
		log.Printf("%s took %s", s.name, time.Since(began).Round(time.Second))
	}
	return errors.Join(failures...)
}
