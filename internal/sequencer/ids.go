package sequencer

import (
	"strings"

	"github.com/quorate-ledger/quorate/internal/ledger"
	"github.com/quorate-ledger/quorate/internal/record"
)

// Proving an id new would take a quorum read for every operation. But most ids
// ascend, as counters and UUIDv7s do, so the highest one stored is kept in a
// record, its mark, and an id above it needs no read.
//
// Each class of ids has its own mark, so that callers with different kinds do
// not spoil it for each other: one for UUIDv7s, and one for each other length.
//
//	"~i" class (1 byte) → the highest id of the class
const (
	markPrefix = "~i"
	classes    = 129
)

type ids struct {
	marks [classes]record.Record
	// floors are at least as high as every stored id that is not in the cache.
	// Trailing the marks lets ids arrive somewhat out of order.
	floors [classes]string
	// unread counts the marks that the epoch's first read has not brought yet.
	unread int
}

func classOf(id string) int {
	if len(id) == 36 && id[8] == '-' && id[13] == '-' && id[14] == '7' {
		return 0
	}
	return min(len(id), classes-1)
}

func isMark(key string) bool {
	return len(key) == len(markPrefix)+1 && strings.HasPrefix(key, markPrefix)
}

func (x *ids) keys() []string {
	keys := make([]string, classes)
	for class := range keys {
		keys[class] = string(append([]byte(markPrefix), byte(class)))
	}
	x.unread = classes
	return keys
}

func (x *ids) loaded() bool { return x.unread == 0 }

// load takes r if it is a mark that the epoch's first read has brought.
func (x *ids) load(r record.Record) bool {
	if x.loaded() || !isMark(r.Key) {
		return false
	}
	class := r.Key[len(markPrefix)]
	x.marks[class], x.floors[class] = r, string(r.Value)
	x.unread--
	return true
}

// certainlyNew reports whether key, which is not cached, is a receipt's that
// cannot have been stored.
func (x *ids) certainlyNew(key []byte) bool {
	id, ok := ledger.ReceiptID(key)
	return ok && x.loaded() && string(id) > x.floors[classOf(string(id))]
}

// receiptID is ledger.ReceiptID without the copy.
func receiptID(key string) (string, bool) { return strings.CutPrefix(key, receiptPrefix) }

var receiptPrefix = ledger.ReceiptKey("")

func (x *ids) evicted(r record.Record) {
	if id, ok := receiptID(r.Key); ok && r.Tag > 0 {
		x.floors[classOf(id)] = max(x.floors[classOf(id)], id)
	}
}

// mark adds to a batch the marks that its receipts raise.
func (x *ids) mark(writes []record.Write) []record.Write {
	var highest [classes]string
	for i := range writes {
		if id, ok := receiptID(writes[i].Key); ok {
			highest[classOf(id)] = max(highest[classOf(id)], id)
		}
	}
	for class, id := range highest {
		if m := &x.marks[class]; id > string(m.Value) {
			m.Tag, m.Value = m.Tag+1, []byte(id)
			writes = append(writes, record.Write{Record: *m, Created: m.Tag == 1})
		}
	}
	return writes
}
