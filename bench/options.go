package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

type options struct {
	suites               []string
	quorate, dir, charts string
	echo                 string
	smoke                bool

	rounds                       int
	duration, warmup, patience   time.Duration
	holders, manyHolders         int
	clients, batch, batchClients int
	batched                      int64
	small, medium, large, window int64
	failovers, rebuilds          int
	curveClients                 []int
	curveRequests                int
}

// smokeFlags come before the caller's own, which therefore win.
var smokeFlags = strings.Fields(`-rounds 1 -duration 200ms -warmup 0 -holders 100 -many-holders 1000
	-clients 4 -batch 100 -batched 1000 -small 200 -medium 1000 -large 3000 -window 400 -failovers 1
	-curve-clients 1,2,4 -curve-requests 20 -patience 1m`)

func parseOptions(args []string) (options, error) {
	o, err := parseFlags(args)
	if o.smoke {
		o, err = parseFlags(slices.Concat(smokeFlags, args))
	}
	if err != nil {
		return o, err
	}
	for _, name := range o.suites {
		if !slices.ContainsFunc(suites, func(s suite) bool { return s.name == name }) {
			return o, fmt.Errorf("there is no suite %q: give some of peers, growth, healing and curves", name)
		}
	}
	switch {
	case min(o.rounds, o.clients, o.batchClients, o.failovers, o.rebuilds, o.curveRequests) < 1,
		min(o.batched, o.small, o.window) < 1, min(o.duration, o.patience) <= 0, o.warmup < 0:
		return o, errors.New("counts and durations must be above 0")
	case min(o.holders, o.manyHolders, o.batch) < 2:
		return o, errors.New("-holders, -many-holders and -batch must be at least 2")
	case o.small > o.medium || o.medium > o.large:
		return o, errors.New("-small, -medium and -large must ascend")
	}
	return o, nil
}

func parseFlags(args []string) (o options, err error) {
	f := flag.NewFlagSet("quorate-bench", flag.ExitOnError)
	names := f.String("suites", "peers,growth,healing,curves", "the suites to run")
	f.BoolVar(&o.smoke, "smoke", false, "default to tiny sizes, to test the harness")
	f.StringVar(&o.quorate, "quorate", "bin/quorate", "the binary to measure")
	// /tmp is often in memory, where fsync is free.
	f.StringVar(&o.dir, "dir", cmp.Or(os.Getenv("TMPDIR"), "/var/tmp"), "a folder on the disk to measure")
	f.StringVar(&o.charts, "charts", "docs", "the folder for the charts")
	f.StringVar(&o.echo, "echo", "", "only serve the empty handler, at this address")

	f.IntVar(&o.rounds, "rounds", 3, "the runs that each median is taken from")
	f.DurationVar(&o.duration, "duration", 3*time.Second, "the length of a timed run; pgbench rounds it up to seconds")
	f.DurationVar(&o.warmup, "warmup", time.Second, "load that is not measured, before timed runs")
	f.DurationVar(&o.patience, "patience", 10*time.Minute, "the longest wait for a start, an answer or a rebuild")
	f.IntVar(&o.holders, "holders", 10_000, "the number of holders")
	f.IntVar(&o.clients, "clients", 64, "clients that send one transfer a request")
	f.IntVar(&o.batch, "batch", 8000, "transfers in a batch")
	f.IntVar(&o.batchClients, "batch-clients", 4, "clients that send batches")

	f.Int64Var(&o.batched, "batched", 2_000_000, "peers: transfers in a run of Quorate's batches")
	f.IntVar(&o.manyHolders, "many-holders", 1_000_000, "growth: holders to compare with -holders")
	f.Int64Var(&o.window, "window", 400_000, "growth: transfers in a measured run")
	f.Int64Var(&o.small, "small", 10_000, "healing: transfers in the small ledger")
	f.Int64Var(&o.medium, "medium", 1_000_000, "growth, healing: transfers in the medium ledger")
	f.Int64Var(&o.large, "large", 10_000_000, "growth, healing: transfers in the large ledger")
	f.IntVar(&o.failovers, "failovers", 10, "healing: failovers for each signal and ledger")
	f.IntVar(&o.rebuilds, "rebuilds", 1, "healing: times that a replica is wiped")
	points := f.String("curve-clients", "1,2,5,10,15,20,25", "curves: the numbers of clients")
	f.IntVar(&o.curveRequests, "curve-requests", 1000, "curves: requests from each client")

	if err := f.Parse(args); err != nil {
		return o, err
	}
	if f.NArg() > 0 {
		return o, fmt.Errorf("%q is not a flag: see -h", f.Arg(0))
	}
	o.suites = strings.Split(*names, ",")
	for point := range strings.SplitSeq(*points, ",") {
		n, err := strconv.Atoi(point)
		if err != nil || n < 1 {
			return o, fmt.Errorf("-curve-clients has %q: give numbers above 0, with commas between", point)
		}
		o.curveClients = append(o.curveClients, n)
	}
	slices.Sort(o.curveClients)
	o.curveClients = slices.Compact(o.curveClients)
	return o, nil
}
