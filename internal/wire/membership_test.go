package wire

import (
	"fmt"
	"strings"
	"testing"
)

func TestQuorumIsAMajorityOfTheVoters(t *testing.T) {
	m := Membership{}.With(Member{Name: "learner"})
	for i, want := range []int{1, 2, 2, 3, 3, 4, 4} {
		if m = m.With(Member{Name: fmt.Sprint("r", i), Voter: true}); m.Quorum() != want {
			t.Errorf("%d voters: got %d, want %d", i+1, m.Quorum(), want)
		}
	}
}

func TestChangesLeaveTheOriginalMembershipAlone(t *testing.T) {
	m := Membership{}.With(Member{Name: "r1", ID: 1}).With(Member{Name: "r2", ID: 2})
	before := fmt.Sprint(m)
	replaced, removed := m.With(Member{Name: "r1", ID: 9}), m.Without("r1")
	if got := fmt.Sprint(m); got != before {
		t.Errorf("the original became %s", got)
	}
	if r1, _ := replaced.Find("r1"); r1.ID != 9 || len(replaced.Members) != 2 {
		t.Errorf("replaced: %v", replaced)
	}
	if _, found := removed.Find("r1"); found || fmt.Sprint(removed.Former) != "[r1]" {
		t.Errorf("removed: %v", removed)
	}
}

func TestOnlyTheLatestFormerMembersAreKept(t *testing.T) {
	var m Membership
	for i := range formerMax + 1 {
		m = m.Without(fmt.Sprint(i)).Without(fmt.Sprint(i))
	}
	if len(m.Former) != formerMax || m.Former[0] != "1" {
		t.Errorf("got %v", m.Former)
	}
}

func TestNamesAndAddressesAreChecked(t *testing.T) {
	for name, valid := range map[string]bool{
		"r1": true, "eu-west.2_b": true, strings.Repeat("r", 63): true,
		"": false, "-r": false, "r 1": false, "r/1": false, "r1\n": false, strings.Repeat("r", 64): false,
	} {
		if err := CheckName(name); (err == nil) != valid {
			t.Errorf("name %q: got %v", name, err)
		}
	}
	for address, valid := range map[string]bool{
		"127.0.0.1:1": true, "[::1]:65535": true, "r1.test:7501": true,
		"": false, "host": false, ":7501": false, "host:0": false, "host:65536": false, "host:99999999": false,
		"host:http": false, "a b:1": false, "a\r\nb:1": false, "http://host:1": false, strings.Repeat("h", 300) + ":1": false,
	} {
		if err := CheckAddress(address); (err == nil) != valid {
			t.Errorf("address %q: got %v", address, err)
		}
	}
}
