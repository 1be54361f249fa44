// Simulate runs the simulator on many seeds, or replays one with its trace. It
// exits with status 3 if a seed finds a violation.
package main

import (
	"bufio"
	"flag"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quorate-ledger/quorate/internal/sim"
)

const exitViolation = 3

func main() {
	seed := flag.Uint64("seed", 0, "replay this seed, and print its trace")
	first := flag.Uint64("first", 1, "the first seed")
	seeds := flag.Uint64("seeds", 1000, "how many seeds to run")
	workers := flag.Int("workers", 1, "how many seeds to run at once")
	failuresMax := flag.Int("failures", 1, "stop after this many failed seeds")
	flag.Parse()
	// A run's heap is tiny, so by default the collector would never rest.
	debug.SetGCPercent(1600)
	var ok bool
	if *seed != 0 {
		ok = replay(*seed)
	} else {
		ok = sweep(*first, *seeds, max(1, *workers), *failuresMax)
	}
	if !ok {
		os.Exit(exitViolation)
	}
}

func replay(seed uint64) bool {
	trace := bufio.NewWriter(os.Stdout)
	result := sim.Run(seed, trace)
	_ = trace.Flush() // The reader has gone.
	if result.Err != nil {
		fmt.Printf("seed %d: %v\n", seed, result.Err)
	} else {
		fmt.Printf("seed %d: ok\n", seed)
	}
	return result.Err == nil
}

func sweep(first, seeds uint64, workers, failuresMax int) bool {
	var (
		taken   atomic.Uint64
		running sync.WaitGroup

		mu             sync.Mutex
		reached        sim.Paths
		runs, failures int
	)
	note := func(seed uint64, result sim.Result) (goOn bool) {
		mu.Lock()
		defer mu.Unlock()
		runs++
		if reached.Note(result.Paths); result.Err != nil {
			failures++
			headline, _, _ := strings.Cut(result.Err.Error(), "\n")
			fmt.Printf("seed %d: %s\n", seed, headline)
		}
		return failures < failuresMax
	}
	began := time.Now()
	for range workers {
		running.Go(func() {
			for n := taken.Add(1); n <= seeds && note(first+n-1, sim.Run(first+n-1, nil)); {
				n = taken.Add(1)
			}
		})
	}
	running.Wait()
	if failures > 0 {
		fmt.Printf("%d of %d seeds failed; `make sim SEED=n` replays one\n", failures, runs)
		return false
	}
	fmt.Println("    runs  that reach")
	for path, n := range reached {
		fmt.Printf("%8d  %v\n", n, sim.Path(path))
	}
	fmt.Printf("%d seeds from %d on passed in %v\n", runs, first, time.Since(began).Round(time.Second))
	return true
}
