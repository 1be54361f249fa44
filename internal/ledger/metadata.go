package ledger

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// Metadata is a map of strings, kept as a list so that its order is fixed and
// a scan of the history builds no maps. Normalize sorts it by key.
type Metadata []Pair

// Pair is one key of Metadata with its value.
type Pair struct{ Key, Value string }

// Map returns m as a map. It is nil only if m is.
func (m Metadata) Map() map[string]string {
	if m == nil {
		return nil
	}
	result := make(map[string]string, len(m))
	for _, pair := range m {
		result[pair.Key] = pair.Value
	}
	return result
}

// Get returns the value of key in sorted Metadata.
func (m Metadata) Get(key string) (value string, ok bool) {
	i, ok := slices.BinarySearchFunc(m, Pair{Key: key}, comparePairs)
	if !ok {
		return "", false
	}
	return m[i].Value, true
}

// with returns the pairs of both, sorted. Those of top win. It changes neither.
func (m Metadata) with(top Metadata) Metadata {
	if len(top) == 0 {
		return m
	}
	if len(m) == 0 {
		return top
	}
	merged := slices.Concat(top, m)
	slices.SortStableFunc(merged, comparePairs)
	return slices.CompactFunc(merged, func(a, b Pair) bool { return a.Key == b.Key })
}

// size is what MetadataBytesMax limits.
func (m Metadata) size() (bytes int) {
	for _, pair := range m {
		bytes += len(pair.Key) + len(pair.Value)
	}
	return bytes
}

func comparePairs(a, b Pair) int { return strings.Compare(a.Key, b.Key) }

func (m Metadata) normalize() error {
	slices.SortFunc(m, comparePairs)
	for i, pair := range m {
		switch {
		case pair.Key == "":
			return invalid("metadata has an empty key: give each value a name")
		case !utf8.ValidString(pair.Key) || !utf8.ValidString(pair.Value):
			return invalid("metadata key %s or its value is not UTF-8: send text only", quote(pair.Key))
		case i > 0 && pair.Key == m[i-1].Key:
			return invalid("metadata key %s is repeated: give it once", quote(pair.Key))
		}
	}
	if size := m.size(); size > MetadataBytesMax {
		return invalid("metadata has %d bytes of keys and values: shorten it to %d", size, MetadataBytesMax)
	}
	return nil
}
