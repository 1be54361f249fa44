package ledger

// A sale is a purchase with the roles changed, so the treasury needs the cash.
var sellRule = rule{
	name:   "sell",
	fields: hasAsset | hasHolder | hasAmount,
	check:  checkDeal,
	keys:   dealKeys,
	apply:  func(d *draft, op *Operation) *Error { return d.deal(op, op.Holder, treasury(op.Asset)) },
}
