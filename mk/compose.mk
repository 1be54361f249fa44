.PHONY: compose-up compose-down test-compose

# A whole cluster in containers. PROFILE=workers adds NATS, two workers and the feed.
compose-up:
	@deploy/compose/compose.sh up

# The data and the certificates stay.
compose-down:
	@deploy/compose/compose.sh down

# Faults under load, in a Compose project of its own. It fails if no Docker engine answers.
test-compose:
	go test -tags compose -count=1 -timeout 20m -v ./deploy/compose
