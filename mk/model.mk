.PHONY: model

# Check the protocol's model with Spin. CHECKS="wipe HEAL_EARLY" runs only those.
model:
	model/check.sh $(CHECKS)
