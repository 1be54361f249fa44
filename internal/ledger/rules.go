package ledger

import (
	"math/bits"
	"strconv"
)

// rule is all that the ledger knows about one type of operation. Each has a
// file named rule_*.go.
type rule struct {
	name string
	// fields are those that the type takes, besides its id and metadata.
	fields fields
	// check validates and normalises those fields, without state.
	check func(*Operation) error
	// keys names the records that apply is sure to read, as far as the operation shows them.
	keys func(*prefetcher, *Operation)
	// apply makes the operation's changes in a draft, which a rejection discards.
	apply func(*draft, *Operation) *Error
}

var rules = [typeEnd]*rule{
	TypeCreateAsset:  &createAssetRule,
	TypeRegister:     &registerRule,
	TypeUpdateHolder: &updateHolderRule,
	TypeSetBalance:   &setBalanceRule,
	TypeSetLimit:     &setLimitRule,
	TypeTransfer:     &transferRule,
	TypeReverse:      &reverseRule,
	TypeHold:         &holdRule,
	TypeCapture:      &captureRule,
	TypeRelease:      &releaseRule,
	TypeExpire:       &expireRule,
	TypeOffer:        &offerRule,
	TypeCancelOffer:  &cancelOfferRule,
	TypeTrade:        &tradeRule,
	TypeListCompany:  &listCompanyRule,
	TypeBuy:          &buyRule,
	TypeSell:         &sellRule,
}

func (t Type) known() bool { return t > 0 && t < typeEnd }

func (t Type) submittable() bool { return t.known() && t != TypeExpire }

// String returns the type's name in the API.
func (t Type) String() string {
	if t == TypeBatch {
		return "batch"
	}
	if !t.known() {
		return "type " + strconv.Itoa(int(t))
	}
	return rules[t].name
}

// Normalize checks all that can be checked without state, and puts op in its
// canonical form, in place. An empty ID passes, so that a caller may make one
// afterwards. The error is an *Error with CodeInvalidRequest.
func (op *Operation) Normalize() error {
	if !op.Type.submittable() {
		return invalid("%s cannot be submitted: give a type such as transfer", op.Type)
	}
	if op.ID != "" {
		if err := CheckID("id", op.ID); err != nil {
			return err
		}
	}
	rule := rules[op.Type]
	if extra := op.fields() &^ (rule.fields | hasMetadata); extra != 0 {
		return invalid("%s is not a field of %s: leave it out", fieldNames[bits.TrailingZeros(uint(extra))], rule.name)
	}
	if op.Date != nil {
		date := op.Date.UTC()
		if date.Year() < 0 || date.Year() > 9999 {
			return invalid("date %s is out of range: give a year from 0000 to 9999 in UTC", date)
		}
		op.Date = &date
	}
	// Only update_holder tells empty metadata from none.
	if len(op.Metadata) == 0 && op.Type != TypeUpdateHolder {
		op.Metadata = nil
	}
	if err := rule.check(op); err != nil {
		return err
	}
	return op.Metadata.normalize()
}
