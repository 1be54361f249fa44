package ledger

// An expiry is an operation like any other, so that the history shows when the
// funds came free and Verify can run it again. Only a Run makes one.
var expireRule = rule{name: "expire", fields: hasTarget, check: checkHoldID, keys: holdKeys, apply: applyExpire}

func applyExpire(d *draft, op *Operation) *Error {
	h, verdict := d.hold(op.Target)
	if verdict != nil {
		return verdict
	}
	if h.State != StateOpen || !d.isOverdue(h) {
		return reject(CodeHoldClosed, "hold %q is %s and not overdue", h.ID, h.State)
	}
	d.closeHold(h, StateExpired, "")
	return nil
}
