package wire

import (
	"fmt"
	"math"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// MembersMax is the most replicas that a cluster can have.
const MembersMax = 7

// formerMax bounds Membership.Former.
const formerMax = 64

// Member is one replica of a cluster.
type Member struct {
	Name    string
	Address string
	// ID is made with the replica's data folder. A wiped replica has forgotten
	// its promises, and its new ID keeps it from voting under the old one.
	ID uint64
	// Voter is false until the replica has caught up.
	Voter bool
}

// Membership lists a cluster's replicas. A value is never changed in place.
type Membership struct {
	Members []Member
	// Former names removed replicas. It lets a front with an old list tell its
	// own cluster from a stranger's.
	Former []string
}

// Voters returns the number of members that vote.
func (m Membership) Voters() int {
	n := 0
	for _, member := range m.Members {
		if member.Voter {
			n++
		}
	}
	return n
}

// Quorum returns the size of a majority of the voters.
func (m Membership) Quorum() int { return m.Voters()/2 + 1 }

// Find returns the member with the given name.
func (m Membership) Find(name string) (Member, bool) {
	for _, member := range m.Members {
		if member.Name == name {
			return member, true
		}
	}
	return Member{}, false
}

// With returns m with member added, or in place of the one of the same name.
func (m Membership) With(member Member) Membership {
	m.Members = slices.Clone(m.Members)
	if i := slices.IndexFunc(m.Members, named(member.Name)); i >= 0 {
		m.Members[i] = member
	} else {
		m.Members = append(m.Members, member)
	}
	return m
}

// Without returns m with the named member removed.
func (m Membership) Without(name string) Membership {
	m.Members = slices.DeleteFunc(slices.Clone(m.Members), named(name))
	if !slices.Contains(m.Former, name) {
		kept := m.Former[max(0, len(m.Former)+1-formerMax):]
		m.Former = append(slices.Clone(kept), name)
	}
	return m
}

func named(name string) func(Member) bool {
	return func(m Member) bool { return m.Name == name }
}

// Code encodes or decodes m.
func (m *Membership) Code(c *Coder) {
	list(c, &m.Members, 11, func(member *Member) {
		c.Text(&member.Name)
		c.Text(&member.Address)
		c.Word(&member.ID)
		c.Bool(&member.Voter)
	})
	list(c, &m.Former, 1, c.Text)
}

var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,62}$`)

// CheckName checks the name of a replica or a front.
func CheckName(name string) error {
	if !validName.MatchString(name) {
		return fmt.Errorf("name %q is not valid: use 1 to 63 letters, digits, '.', '_' and '-', as in r1", name)
	}
	return nil
}

// CheckAddress checks the address of a replica.
func CheckAddress(address string) error {
	host, port, err := net.SplitHostPort(address)
	number, _ := strconv.ParseUint(port, 10, 17)
	if err != nil || host == "" || number == 0 || number > math.MaxUint16 || len(address) > 300 || strings.ContainsFunc(host, notInHost) {
		return fmt.Errorf("address %q is not valid: use HOST:PORT, as in 127.0.0.1:7501", address)
	}
	return nil
}

func notInHost(r rune) bool { return r <= ' ' || r > '~' || r == '/' }
