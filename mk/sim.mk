.PHONY: sim planted

SEEDS ?= 1000
FIRST ?= 1
WORKERS ?= 1

# Simulate SEEDS runs from seed FIRST on, or replay the one named by SEED with its trace.
sim:
	@go run ./internal/sim/simulate $(if $(SEED),-seed $(SEED),-first $(FIRST) -seeds $(SEEDS) -workers $(WORKERS))

# Require the simulator to catch each planted bug, or only the one named by BUG.
planted:
	@go run ./internal/sim/planted $(BUG)
