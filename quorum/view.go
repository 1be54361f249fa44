package quorum

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/quorate-ledger/quorate/api"
	"github.com/quorate-ledger/quorate/internal/wire"
)

// available reports whether this front is a primary that could commit now.
func (f *Front) available() bool {
	return f.Epoch() != 0 && f.hasQuorum(f.membership, func(p *peer) bool { return f.live(p) && !p.rebuilding() })
}

// otherPrimary returns the live primary that the replicas report, unless that
// is this front, and its epoch.
func (f *Front) otherPrimary() (primary *wire.Front, epoch uint64) {
	for _, p := range f.peers {
		if !f.live(p) || p.status.Primary == nil || p.status.Primary.URL == f.self.URL {
			continue
		}
		if s := p.status; s.Promised > epoch || (s.Promised == epoch && s.Primary.Serving) {
			primary, epoch = s.Primary, s.Promised
		}
	}
	return primary, epoch
}

// Primary returns the URL to which a standby forwards, or "" if it knows none.
func (f *Front) Primary() string {
	if primary, _ := f.otherPrimary(); f.primary == nil && primary != nil && primary.Serving {
		return primary.URL
	}
	return ""
}

// Cluster returns the cluster as this front sees it.
func (f *Front) Cluster() api.Cluster {
	m := f.shownMembership()
	c := api.Cluster{Quorum: m.Quorum(), Available: f.available()}
	if f.cluster != 0 {
		c.ID = fmt.Sprintf("%016x", f.cluster)
	}
	primary, epoch := f.otherPrimary()
	if f.primary != nil {
		primary, epoch = &f.self, f.primary.epoch
	}
	if c.Epoch = cmp.Or(epoch, f.epochSeen); primary != nil {
		c.Primary = primary.Name
		c.Available = c.Available || (f.primary == nil && primary.Serving && f.hasQuorum(m, f.live))
	}
	for _, front := range f.fronts() {
		role := api.RoleStandby
		if primary != nil && front.URL == primary.URL {
			role = api.RolePrimary
		}
		c.Fronts = append(c.Fronts, api.Front{Name: front.Name, URL: front.URL, Role: role})
	}
	for _, member := range m.Members {
		c.Replicas = append(c.Replicas, f.describe(member, primary != nil))
	}
	slices.SortFunc(c.Replicas, func(a, b api.Replica) int { return compareNames(a.Name, b.Name) })
	if c.Available {
		c.Tolerates = max(0, f.countVoters(m, f.sound)-c.Quorum)
	} else {
		c.Detail = f.shortfall()
	}
	return c
}

// shownMembership stands in the configured list until the real one is known.
func (f *Front) shownMembership() wire.Membership {
	m := f.membership
	if len(m.Members) == 0 {
		for _, p := range f.peers {
			member := wire.Member{Name: p.name, Address: p.address, Voter: true}
			if p.status != nil {
				member.ID = p.status.ReplicaID
			}
			m = m.With(member)
		}
	}
	return m
}

func (f *Front) describe(member wire.Member, hasPrimary bool) api.Replica {
	p := f.peer(member.Name)
	r := api.Replica{Name: p.name, Address: p.address, Voter: member.Voter, State: api.ReplicaDown, Detail: f.trouble(p)}
	if !p.answers() || f.foreign(p) || p.status.Fault != "" {
		return r
	}
	s := p.status
	r.Position, r.Digest, r.State = s.Applied, fmt.Sprintf("%016x", s.Digest), api.ReplicaCatchingUp
	switch {
	case s.Failed:
		r.State = api.ReplicaFailed
	case s.ReplicaID != member.ID:
		r.Voter, r.Detail = false, "its data folder is new: it rejoins once the others have a quorum"
	case s.Incoming != nil:
		progress := float64(s.Incoming.Records) / float64(max(1, s.Incoming.Summary.Records))
		r.Progress, r.Detail = &progress, "receiving a checkpoint from "+s.Incoming.Source
	case s.NeedsCheckpoint || p.contradicted:
		r.Detail = "its records are damaged: it is rebuilt from the others"
	case s.Damage != wire.Sound:
		r.Detail = "its journal was damaged: it is repaired from the others"
	case !member.Voter:
		r.Detail = "it votes once it has caught up"
	case s.Behind && hasPrimary:
		r.Detail = "fetching the batches that it missed"
	case p.disputed:
		r.State, r.Detail = api.ReplicaUp, "its digest differs from another replica's, and no quorum can say which is right"
	default:
		r.State = api.ReplicaUp
	}
	return r
}

func (f *Front) foreign(p *peer) bool { return p.cluster != 0 && p.cluster != f.cluster }

// trouble says why p takes no part, or nothing if it does.
func (f *Front) trouble(p *peer) string {
	switch {
	case p.address == "":
		return "it was restored, and its address is not known yet: add it to --replicas"
	case p.status == nil:
		return cmp.Or(p.reason, "no answer yet from "+p.address)
	case p.status.Name != p.name:
		return fmt.Sprintf("the replica at %s is named %s: check --replicas", p.address, p.status.Name)
	case !p.answers():
		return "it is connected but does not answer"
	case f.foreign(p) && f.cluster == 0:
		return fmt.Sprintf("its data folder belongs to cluster %016x, which no majority of --replicas confirms", p.cluster)
	case f.foreign(p):
		return fmt.Sprintf("its data folder belongs to another cluster (%016x, not %016x): check its --data", p.cluster, f.cluster)
	case p.status.Fault != "":
		return "stopped by a disk error: " + p.status.Fault
	case p.status.Failed:
		return "failed on purpose: `quorate replica restore " + p.name + "` brings it back"
	}
	return ""
}

// shortfall says why no write can commit.
func (f *Front) shortfall() string {
	m := f.shownMembership()
	answered := 0
	var absent, damaged []string
	for _, member := range m.Members {
		switch r := f.describe(member, false); {
		case r.State == api.ReplicaDown || r.State == api.ReplicaFailed:
			absent = append(absent, r.Name+" "+string(r.State))
		case member.Voter && !r.Voter:
			absent = append(absent, r.Name+" wiped")
		case member.Voter:
			answered++
			if r.State != api.ReplicaUp {
				damaged = append(damaged, r.Name)
			}
		}
	}
	count := fmt.Sprintf("no quorum: %d of %d replicas answered", answered, m.Voters())
	missing := ""
	if len(absent) > 0 {
		missing = " (" + strings.Join(absent, ", ") + ")"
	}
	switch {
	case answered < m.Quorum():
		return fmt.Sprintf("%s, %d needed%s", count, m.Quorum(), missing)
	case f.cluster == 0:
		return fmt.Sprintf("%s, and a new cluster forms only when all answer and are empty%s", count, missing)
	case answered-len(damaged) < m.Quorum():
		return fmt.Sprintf("%s, but %s must first be repaired from the others%s", count, strings.Join(damaged, " and "), missing)
	}
	return fmt.Sprintf("%s, but no primary has committed through them yet%s", count, missing)
}

// reportPeers logs each member's state when it changes.
func (f *Front) reportPeers() {
	for _, member := range f.shownMembership().Members {
		p := f.peer(member.Name)
		if p.status == nil && p.reason == "" {
			continue // The first attempt to connect has not ended.
		}
		r := f.describe(member, false)
		state := string(r.State)
		if p.status != nil && r.State != api.ReplicaUp {
			state += r.Detail
		}
		if state == p.reported {
			continue
		}
		if p.reported = state; r.State == api.ReplicaUp {
			f.notice("replica %s is up", p.name)
		} else {
			f.warn("replica %s is %s: %s", p.name, strings.ReplaceAll(string(r.State), "_", " "), r.Detail)
		}
	}
}
