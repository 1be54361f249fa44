.PHONY: chaos

# Real processes under real faults, with the history checked by Porcupine:
#
#   make chaos DURATION=30m SEED=7 REPLICAS=5
#
# A seed repeats the random choices, though not the timing. A run that fails
# leaves its logs and the view of its history in bin/chaos.
chaos:
	go test -tags heavy -count=1 -timeout 0 -v -run '^TestChaos$$' ./e2e \
		-chaos.duration $(or $(DURATION),1m) -chaos.seed $(or $(SEED),0) -chaos.replicas $(or $(REPLICAS),3)
