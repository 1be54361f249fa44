package server

import (
	"net/http"
	"strings"

	"github.com/quorate-ledger/quorate/internal/ledger"
)

// forms has a line for each type of operation that callers submit. The path's
// parameters are fields too, and ? marks a field as optional. Every form also
// takes id, type and metadata.
var forms = []*form{
	newForm(ledger.TypeCreateAsset, http.MethodPost, "/v1/assets", "code scale"),
	newForm(ledger.TypeRegister, http.MethodPost, "/v1/holders", "holder balances?"),
	newForm(ledger.TypeUpdateHolder, http.MethodPatch, "/v1/holders/{holder}", "frozen?"),
	newForm(ledger.TypeSetBalance, http.MethodPut, "/v1/holders/{holder}/balances/{asset}", "balance if_tag?"),
	newForm(ledger.TypeSetLimit, http.MethodPut, "/v1/holders/{holder}/limits/{asset}", "overdraft"),
	newForm(ledger.TypeTransfer, http.MethodPost, "/v1/transfers", "from? to? asset? amount? legs? date?"),
	newForm(ledger.TypeReverse, http.MethodPost, "/v1/transfers/{transfer}/reverse", "date?"),
	newForm(ledger.TypeHold, http.MethodPost, "/v1/holds", "from? to? asset? amount? legs? date? expires_in?"),
	newForm(ledger.TypeCapture, http.MethodPost, "/v1/holds/{hold}/capture", "amount?"),
	newForm(ledger.TypeRelease, http.MethodPost, "/v1/holds/{hold}/release", ""),
	newForm(ledger.TypeOffer, http.MethodPost, "/v1/offers", "seller asset quantity price?"),
	newForm(ledger.TypeCancelOffer, http.MethodPost, "/v1/offers/{offer}/cancel", ""),
	newForm(ledger.TypeTrade, http.MethodPost, "/v1/trades", "buyer asset quantity seller? max_price?"),
	newForm(ledger.TypeListCompany, http.MethodPost, "/v1/companies", "code shares? price?"),
	newForm(ledger.TypeBuy, http.MethodPost, "/v1/companies/{code}/buy", "holder quantity"),
	newForm(ledger.TypeSell, http.MethodPost, "/v1/companies/{code}/sell", "holder quantity"),
}

// expiry appears in events, and has no route.
var expiry = newForm(ledger.TypeExpire, "", "", "hold")

// form is the JSON shape and the route of one type of operation.
type form struct {
	kind         ledger.Type
	name         string
	method, path string
	// fields are all that the form takes, and inPath those of the path, in order.
	fields, inPath    []*field
	allowed, required fieldSet
}

func newForm(kind ledger.Type, method, path, body string) *form {
	f := &form{kind: kind, name: kind.String(), method: method, path: path}
	add := func(name string) *field {
		name, optional := strings.CutSuffix(name, "?")
		fd := fieldsByName[name]
		f.fields = append(f.fields, fd)
		f.allowed |= fd.bit
		if !optional {
			f.required |= fd.bit
		}
		return fd
	}
	add("type?")
	add("id?")
	for segment := range strings.SplitSeq(path, "/") {
		if name, ok := strings.CutPrefix(segment, "{"); ok {
			f.inPath = append(f.inPath, add(strings.TrimSuffix(name, "}")))
		}
	}
	for name := range strings.FieldsSeq(body + " metadata?") {
		add(name)
	}
	return f
}

func (f *form) fieldNames() string {
	names := make([]string, len(f.fields))
	for i, fd := range f.fields {
		names[i] = fd.name
	}
	return strings.Join(names, ", ")
}

func formNamed(name []byte) *form {
	for _, f := range forms {
		if f.name == string(name) {
			return f
		}
	}
	return nil
}

func formOf(kind ledger.Type) *form {
	for _, f := range forms {
		if f.kind == kind {
			return f
		}
	}
	return expiry
}

func formNames() string {
	names := make([]string, len(forms))
	for i, f := range forms {
		names[i] = f.name
	}
	return strings.Join(names, ", ")
}
