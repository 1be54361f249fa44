package sim

import (
	"crypto/sha256"
	"testing"
)

func TestSeedsKeepEveryPromiseAndReachEveryPath(t *testing.T) {
	var reached Paths
	for seed := uint64(1); seed <= 400; seed++ {
		result := Run(seed, nil)
		if result.Err != nil {
			t.Fatalf("%v\nreplay with: make sim SEED=%d", result.Err, seed)
		}
		reached.Note(result.Paths)
	}
	for path, runs := range reached {
		if runs == 0 {
			t.Errorf("no run reaches: %v", Path(path))
		}
	}
}

func BenchmarkSeed(b *testing.B) {
	for seed := uint64(1); b.Loop(); seed++ {
		Run(seed, nil)
	}
}

func TestOneSeedGivesOneRun(t *testing.T) {
	traced := func(seed uint64) (Result, string) {
		hash := sha256.New()
		return Run(seed, hash), string(hash.Sum(nil))
	}
	seeds := make(map[string]uint64)
	for seed := uint64(1); seed <= 12; seed++ {
		first, trace := traced(seed)
		if _, again := traced(seed); again != trace {
			t.Errorf("seed %d gives two different traces", seed)
		}
		if Run(seed, nil).Fingerprint != first.Fingerprint {
			t.Errorf("tracing seed %d changes its run", seed)
		}
		if other, ok := seeds[trace]; ok {
			t.Errorf("seeds %d and %d give the same trace", other, seed)
		}
		seeds[trace] = seed
	}
}
