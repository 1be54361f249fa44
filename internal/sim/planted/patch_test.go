package main

import "testing"

const root = "../../.."

func TestEveryPatchStillApplies(t *testing.T) {
	for _, b := range bugs {
		if _, err := b.apply(root); err != nil {
			t.Errorf("%s: %v", b.name, err)
		}
	}
}

func TestPatchMustMatchExactlyOnce(t *testing.T) {
	for _, old := range []string{"text that is nowhere", "package quorum"} {
		if _, err := (bug{patches: []patch{{"quorum", old, ""}}}).apply(root); err == nil {
			t.Errorf("a patch of %q applies", old)
		}
	}
}
