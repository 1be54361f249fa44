package main

var bugs = []bug{
	{"small-quorum", []patch{
		{"internal/wire", "return m.Voters()/2 + 1", "return max(1, m.Voters()/2)"},
	}},
	{"first-answer", []patch{
		{"quorum", "r.answers[p] = m.Records", "for _, first := range r.answers { m = &wire.Answer{Records: first} }\nr.answers[p] = m.Records"},
	}},
	// The new primary serves from the donor's tail as if that were committed.
	{"no-write-back", []patch{
		{"quorum", "f.proposeMembership(membership)", "f.proposeMembership(membership)\nf.primary.commit = last.Position"},
		{"quorum", "if e := f.primary; e.commit == 0 {", "if e := f.primary; e.commit < e.opening {"},
	}},
	{"longest-donor", []patch{
		{"quorum", "a.grant.Last.Compare(b.grant.Last)", "cmp.Compare(a.grant.Last.Position, b.grant.Last.Position)"},
	}},
	// The primary still waits for its opening batch before it serves.
	{"old-epoch-by-count", []patch{
		{"quorum", "synced < e.opening ||", ""},
		{"quorum", "f.primary == nil || f.primary.commit == 0", "f.primary == nil || f.primary.commit < f.primary.opening"},
		{"quorum", "case e.commit == 0 &&", "case e.commit < e.opening &&"},
		{"quorum", "(f.primary.commit == 0 && p", "(f.primary.commit < f.primary.opening && p"},
		{"quorum", "if e := f.primary; e.commit == 0 {", "if e := f.primary; e.commit < e.opening {"},
	}},
	// Each write is synced only when the next one comes.
	{"ack-before-fsync", []patch{
		{"internal/journal", "err := j.file.SyncData();", "err := error(nil);"},
		{"internal/journal", "batches []wire.Batch) error { if j.segments[", "batches []wire.Batch) error {\nif err := j.file.SyncData(); err != nil { return err }\nif j.segments["},
	}},
	{"promise-not-synced", []patch{
		{"replica", "a.promised, a.round, a.stateDirty = epoch, 0, true", "a.promised, a.round = epoch, 0"},
	}},
	{"read-without-epoch-check", []patch{
		{"internal/sequencer", "c.round = s.front.Confirm() s.reading", "s.reading"},
	}},
	{"receipt-read-before-commit", []patch{
		{"internal/sequencer", "return false, x.writtenAt", "return false, 0"},
	}},
	{"floors-not-raised", []patch{
		{"internal/sequencer", "0, x.oldMarks, x.writtenAt", "0, x.floors, x.writtenAt"},
	}},
	{"receipt-outside-batch", []patch{
		{"internal/sequencer", "s.front.Write(writes)", `func() uint64 {
			effects, receipts := writes[:0:0], writes[:0:0]
			for _, w := range writes {
				if _, ok := ledger.ReceiptID([]byte(w.Key)); ok {
					receipts = append(receipts, w)
				} else {
					effects = append(effects, w)
				}
			}
			s.front.Write(effects)
			return s.front.Write(receipts)
		}()`},
	}},
	// A new data folder gets the identity of the old.
	{"wiped-replica-votes", []patch{
		{"replica", "id: n.machine.Random() | 1", "id: uint64(n.cfg.Name[len(n.cfg.Name)-1])"},
	}},
	{"damaged-replica-votes", []patch{
		{"quorum", "member.Voter && damage == wire.Sound", "member.Voter"},
	}},
	{"damaged-replica-reads", []patch{
		{"replica", "m.Epoch != n.promised || n.damage != wire.Sound", "m.Epoch != n.promised || n.records == nil"},
	}},
	{"healed-too-soon", []patch{
		{"quorum", "&& p.matched >= p.healAt", ""},
	}},
	{"epoch-granted-twice", []patch{
		{"replica", "if epoch <= a.promised {", "if epoch < a.promised {"},
	}},
	{"commit-beyond-match", []patch{
		{"replica", "min(commit, a.matched)", "min(commit, a.last().Position)"},
	}},
	{"folder-not-synced", []patch{
		{"internal/durable", "return SyncDir(fsys, fsys.PathDir(path))", "return nil"},
	}},
	{"uncommitted-evicted", []patch{
		{"internal/sequencer", "|| e.writtenAt > commit", ""},
	}},
	{"answer-before-commit", []patch{
		{"internal/sequencer", "c.Position <= commit &&", "c.Position <= commit+1 &&"},
	}},
}
