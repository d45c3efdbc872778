package experiments

import (
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/covlab/covlab/internal/base/suggest"
)

// Limits on a YAML file, with its aliases written out.
const (
	maxDepth = 32
	maxNodes = 1_000_000
)

type shape int

const (
	scalar shape = iota
	list
	mapping
	null
)

// node is a YAML value that knows where it stands. Aliases and merge keys are
// resolved, and keys are in lower case with hyphens.
type node struct {
	source *source
	line   int
	shape  shape
	text   string
	key    string  // under which its mapping holds it, as a normal word
	spelt  string  // that key as it was written
	items  []*node // of a list, or the values of a mapping
	parent *node   // the list or the mapping in which it was written
	index  int     // its place there, if that is a list
}

// get returns the value of a key, or nil if it is absent or null. n may be nil.
func (n *node) get(key string) *node {
	if n != nil && n.shape == mapping {
		if i := n.find(key); i >= 0 && n.items[i].shape != null {
			return n.items[i]
		}
	}
	return nil
}

func (n *node) find(key string) int {
	return slices.IndexFunc(n.items, func(item *node) bool { return item.key == key })
}

// set puts a value in a mapping, in place of one with the same key.
func (n *node) set(value *node) {
	if i := n.find(value.key); i >= 0 {
		n.items[i] = value
	} else {
		n.items = append(n.items, value)
	}
}

// shallow returns a copy whose items can be changed.
func (n *node) shallow() *node {
	c := *n
	c.items = slices.Clone(n.items)
	return &c
}

// each returns the items of a list, or else n alone. n may be nil.
func (n *node) each() []*node {
	switch {
	case n == nil:
		return nil
	case n.shape == list:
		return n.items
	}
	return []*node{n}
}

// allow checks that n is a mapping with no keys but these.
func (n *node) allow(what string, keys []string) error {
	if n.shape != mapping {
		return n.errorf("%s must be a mapping of keys to values, as in {key: value}", what)
	}
	for _, item := range n.items {
		if slices.Contains(keys, item.key) {
			continue
		}
		if strings.ContainsAny(item.key, ":=") {
			return item.errorf("unknown key %q in %s; write a colon and a space between a key and its value",
				item.key, what)
		}
		if item.shape == null && strings.Trim(item.key, "0123456789.") == "" {
			return item.errorf("%s stands alone in %s; write decimals with a point, and a list in square brackets",
				item.key, what)
		}
		if item.key == "nulls" {
			return item.errorf("nulls cannot stand in %s; it goes in a script's entry of tests, "+
				"as in {use: command, run: [...], nulls: [...]}", what)
		}
		return item.errorf("unknown key %q in %s; %s%s", item.key, what, suggest.Among(item.key, keys), item.ownAxisHint(keys))
	}
	return nil
}

// convert returns the node for y, which is the next item of parent. The top has none.
func (s *source) convert(y *yaml.Node, parent *node, depth int, budget *int) (*node, error) {
	n := &node{source: s, line: y.Line, parent: parent}
	if parent != nil {
		n.index = len(parent.items)
	}
	*budget--
	if depth > maxDepth || *budget < 0 {
		return nil, n.errorf("with its aliases written out, the file is nested more than %d deep or has more than %d values; simplify it",
			maxDepth, s.mostNodes())
	}
	switch y.Kind {
	case yaml.AliasNode:
		return s.convert(y.Alias, parent, depth+1, budget)
	case yaml.ScalarNode:
		n.text = strings.TrimSpace(y.Value)
		if y.Tag == "!!null" {
			n.shape = null
		}
		if y.Style == 0 && strings.IndexAny(n.text, "“”‘’„") == 0 {
			return nil, n.errorf("%s has typographic quotes, which YAML takes as part of the text; use straight ones",
				n.text)
		}
		return n, nil
	case yaml.SequenceNode:
		n.shape = list
	default:
		n.shape = mapping
	}
	for _, child := range rejoined(y) {
		item, err := s.convert(child, n, depth+1, budget)
		if err != nil {
			return nil, err
		}
		n.items = append(n.items, item)
	}
	if n.shape == mapping {
		return n, n.pair()
	}
	return n, nil
}

// pair turns alternating keys and values into values that know their keys.
func (n *node) pair() error {
	const mostKeys = 1000
	flat := n.items
	n.items = nil
	if len(flat) > 2*mostKeys {
		return n.errorf("a mapping has more than %d keys; simplify it", mostKeys)
	}
	written := map[string]int{}
	for i := 0; i+1 < len(flat); i += 2 {
		value := flat[i+1]
		value.key = suggest.NormalWord(flat[i].text)
		value.spelt = flat[i].text
		value.line = flat[i].line
		if line, twice := written[value.key]; twice {
			return value.errorf("%q is given twice, here and on line %d; keep one", value.key, line)
		}
		written[value.key] = value.line
		if value.key != "<<" {
			n.set(value)
			continue
		}
		for _, merged := range value.each() {
			if merged.shape != mapping {
				return value.errorf("<< takes a mapping, or an alias of one")
			}
			for _, item := range merged.items {
				if n.find(item.key) < 0 && len(n.items) < mostKeys {
					n.set(item)
				}
			}
		}
	}
	return nil
}
