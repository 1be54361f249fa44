package ledger

import (
	"context"
	"errors"
	"time"

	"github.com/quorate-ledger/quorate/internal/codec"
	"github.com/quorate-ledger/quorate/internal/record"
)

var errPending = errors.New("ledger: not built yet")

// String returns the type's name in the API.
func (t Type) String() string { return "" }

// ParseType returns the type that callers submit under name.
func ParseType(name string) (t Type, ok bool) { return 0, false }

// Normalize checks all that can be checked without state, and puts op in its
// canonical form. An empty ID passes. The error is an *Error.
func (op *Operation) Normalize() error { return errPending }

// NormalizeHolder, NormalizeAsset and CheckID check one value; field is its name in the error.
func NormalizeHolder(field, holder string) (string, error) { return "", errPending }
func NormalizeAsset(field, code string) (string, error)    { return "", errPending }
func CheckID(field, id string) error                       { return errPending }

// SameMeaning reports whether two normalised operations differ in their ids at most.
func SameMeaning(a, b *Operation) bool { return false }

func AppendRequest(b []byte, r *Request) []byte { return b }
func ReadRequest(r *codec.Reader) *Request      { return nil }
func AppendReply(b []byte, r *Reply) []byte     { return b }
func ReadReply(r *codec.Reader) Reply           { return Reply{} }

type Source interface {
	Get(key []byte) (rec record.Record, known bool)
}
type Run struct{}

func NewRun(src Source, nowUnixNano int64) *Run            { return &Run{} }
func (r *Run) Apply(req *Request) (reply Reply, done bool) { return Reply{}, false }
func (r *Run) Expire() (done bool)                         { return true }
func (r *Run) Size() int                                   { return 0 }
func (r *Run) Err() error                                  { return errPending }
func (r *Run) Close() []record.Write                       { return nil }
func Prefetch(src Source, req *Request)                    {}
func ReceiptKey(id string) string                          { return "r" + id }
func ReceiptID(key []byte) (id []byte, ok bool)            { return nil, false }

// Queries normalise their arguments. An error is an *Error (invalid_request or
// unknown_…), the reader's own, or wraps ErrDamaged.

func LastSequence(ctx context.Context, g record.Getter) (uint64, error) { return 0, errPending }
func GetBalance(ctx context.Context, g record.Getter, holder, asset string) (Balance, error) {
	return Balance{}, errPending
}
func GetOutcome(ctx context.Context, g record.Getter, id string) (Outcome, error) {
	return Outcome{}, errPending
}
func GetTransfer(ctx context.Context, g record.Getter, id string) (Transfer, error) {
	return Transfer{}, errPending
}
func GetAsset(ctx context.Context, g record.Getter, code string) (Asset, error) {
	return Asset{}, errPending
}
func GetCompany(ctx context.Context, g record.Getter, code string) (Company, error) {
	return Company{}, errPending
}
func GetHold(ctx context.Context, g record.Getter, id string) (Hold, error) {
	return Hold{}, errPending
}
func GetOffer(ctx context.Context, g record.Getter, id string) (Offer, error) {
	return Offer{}, errPending
}

// BalanceKey returns the key of a balance's record, for asking each replica.
func BalanceKey(holder, asset string) (string, error) { return "", errPending }

// DecodeBalance reads one replica's copy of that record. Tag 0 gives zero at scale.
func DecodeBalance(rec record.Record, scale int) (Balance, error) { return Balance{}, errPending }

func GetHolder(ctx context.Context, s record.Snapshot, holder string) (Holder, error) {
	return Holder{}, errPending
}
func BalanceAt(ctx context.Context, s record.Snapshot, holder, asset string, at time.Time) (Balance, error) {
	return Balance{}, errPending
}
func ListEntries(ctx context.Context, s record.Snapshot, holder, asset string, period Period, p Paging) (Page[Entry], error) {
	return Page[Entry]{}, errPending
}
func ListHolders(ctx context.Context, s record.Snapshot, prefix string, p Paging) (Page[Holder], error) {
	return Page[Holder]{}, errPending
}
func ListAssets(ctx context.Context, s record.Snapshot, p Paging) (Page[Asset], error) {
	return Page[Asset]{}, errPending
}
func ListAssetHolders(ctx context.Context, s record.Snapshot, asset string, p Paging) (Page[Balance], error) {
	return Page[Balance]{}, errPending
}
func ListCompanies(ctx context.Context, s record.Snapshot, p Paging) (Page[Company], error) {
	return Page[Company]{}, errPending
}

// ListOffers and ListHolds list the open ones. holder, if not empty, is a payer.
func ListOffers(ctx context.Context, s record.Snapshot, filter OfferFilter, p Paging) (Page[Offer], error) {
	return Page[Offer]{}, errPending
}
func ListHolds(ctx context.Context, s record.Snapshot, holder string, p Paging) (Page[Hold], error) {
	return Page[Hold]{}, errPending
}

// ListEvents lists the events with a sequence above after. A cursor overrides after.
func ListEvents(ctx context.Context, s record.Snapshot, after uint64, p Paging) (Page[Event], error) {
	return Page[Event]{}, errPending
}

// ScanEvents calls visit with the events after < sequence <= through, in order.
func ScanEvents(ctx context.Context, s record.Snapshot, after, through uint64, visit func(*Event) error) error {
	return errPending
}

// Progress says how far Verify has come.
type Progress struct {
	// Sequence of Last operations have been re-executed.
	Sequence, Last uint64
	// Records is the number of stored records compared so far.
	Records uint64
}

// Verification is what Verify found. The ledger is sound if Problems is empty.
type Verification struct {
	Operations, Rejections, Blocks, Holders, Assets, Balances uint64
	// Hash is the last block's SHA-256 in hexadecimal. It covers the whole history.
	Hash     string
	Problems []string
}

// Verify checks the whole ledger. An error means that it could not finish.
// progress may be nil.
func Verify(ctx context.Context, s record.Snapshot, progress func(Progress)) (Verification, error) {
	return Verification{}, errPending
}
