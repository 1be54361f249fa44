package ledger

import "encoding/binary"

// Prefetch asks src for the records that req evidently needs, so that they can
// be fetched together before Apply.
func Prefetch(src Source, req *Request) {
	p := &prefetcher{src: src, key: make([]byte, 0, 96)}
	p.get(kindHead, "")
	if req.Key != "" {
		p.get(kindReceipt, req.Key)
	}
	for i := range req.Operations {
		if op := &req.Operations[i]; op.Type.known() {
			p.get(kindReceipt, op.ID)
			rules[op.Type].keys(p, op)
		}
	}
}

type prefetcher struct {
	src       Source
	key       []byte
	lastAsset string
}

func (p *prefetcher) get(kind byte, name string) {
	p.key = append(append(p.key[:0], kind), name...)
	p.src.Get(p.key)
}

func (p *prefetcher) asset(code string) {
	if code != p.lastAsset {
		p.lastAsset = code
		p.get(kindAsset, code)
	}
}

// balance asks for a balance, its holder and its asset.
func (p *prefetcher) balance(holder, asset string) {
	p.asset(asset)
	if holder != External {
		p.get(kindHolder, holder)
	}
	p.key = appendBalanceKey(p.key[:0], holder, asset)
	p.src.Get(p.key)
}

// index asks for the index's list of free pages and its root.
func (p *prefetcher) index() {
	for id := range uint64(2) {
		p.key = binary.BigEndian.AppendUint64(append(p.key[:0], kindPage), id)
		p.src.Get(p.key)
	}
}
