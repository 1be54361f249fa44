package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

type bug struct {
	name    string
	patches []patch
}

// patch replaces text that occurs exactly once in a package. It names no file or
// line and ignores spacing, so only an edit to that very text breaks it.
type patch struct{ dir, old, new string }

// apply returns the patched text of the files that change, by path.
func (b bug) apply(root string) (map[string]string, error) {
	changed := make(map[string]string)
	for _, p := range b.patches {
		if err := p.apply(root, changed); err != nil {
			return nil, err
		}
	}
	return changed, nil
}

func (p patch) apply(root string, changed map[string]string) error {
	pattern := regexp.MustCompile(strings.Join(strings.Fields(regexp.QuoteMeta(p.old)), `\s+`))
	paths, err := filepath.Glob(filepath.Join(root, p.dir, "*.go"))
	if err != nil {
		return err
	}
	matches := 0
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		text, ok := changed[path]
		if !ok {
			data, err := os.ReadFile(path)
			if err != nil {
				return err
			}
			text = string(data)
		}
		if n := len(pattern.FindAllStringIndex(text, -1)); n > 0 {
			matches, changed[path] = matches+n, pattern.ReplaceAllLiteralString(text, p.new)
		}
	}
	if matches != 1 {
		return fmt.Errorf("the patch no longer applies: %s has %q %d times, not once", p.dir, p.old, matches)
	}
	return nil
}
