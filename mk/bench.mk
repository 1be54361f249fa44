.PHONY: bench bench-smoke bench-harness lint-bench

# Measure Quorate beside PostgreSQL and etcd, print Markdown tables, and redraw
# the charts in docs/. It wants an idle Linux machine for a quarter of an hour.
#
#   make bench SUITES=peers,curves BENCH_FLAGS='-duration 10s'
#
# bin/quorate-bench -h lists the flags.
bench: build bench-harness
	@bin/quorate-bench $(if $(SUITES),-suites $(SUITES)) $(BENCH_FLAGS)

# Every suite at tiny sizes. It shows that the harness works; its figures mean nothing.
bench-smoke: build bench-harness
	@bin/quorate-bench -smoke -charts bin/bench-smoke $(if $(SUITES),-suites $(SUITES)) $(BENCH_FLAGS)

bench-harness:
	CGO_ENABLED=0 go build -C bench -o ../bin/quorate-bench .

# bench/ is a module of its own, which ./... at the root does not reach.
lint-bench: $(GOLANGCI_LINT)
	cd bench && go vet ./... && ../$(GOLANGCI_LINT) run
