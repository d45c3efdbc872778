package experiments

import (
	"strings"

	"gopkg.in/yaml.v3"
)

// Inside [] and {}, YAML takes any comma for the end of a value, even that of
// beta(2, 5) or max(n, 10). This file puts such values together again.

// rejoined returns the children of a list or a mapping, with split values made whole.
func rejoined(y *yaml.Node) []*yaml.Node {
	if y.Style&yaml.FlowStyle == 0 {
		return y.Content
	}
	// In a mapping, each piece after the first has become a key without a value.
	stride := 1
	if y.Kind == yaml.MappingNode {
		stride = 2
	}
	var children []*yaml.Node
	for rest := y.Content; len(rest) > 0; {
		child := rest[0]
		rest = rest[1:]
		isValue := len(children)%stride == stride-1
		if isValue && isPlain(child) && unclosed(child.Value) > 0 {
			child, rest = completed(child, rest, stride)
		}
		children = append(children, child)
	}
	return children
}

func isPlain(y *yaml.Node) bool { return y.Kind == yaml.ScalarNode && y.Style == 0 }

func unclosed(text string) int { return strings.Count(text, "(") - strings.Count(text, ")") }

// completed returns a value with the pieces that close its brackets, and what follows
// those. If none do, it leaves all as it is.
func completed(start *yaml.Node, rest []*yaml.Node, stride int) (*yaml.Node, []*yaml.Node) {
	const mostPieces = 100
	whole := *start
	for at := 0; at+stride <= min(len(rest), mostPieces); at += stride {
		hasValue := stride == 2 && rest[at+1].Tag != "!!null"
		if !isPlain(rest[at]) || hasValue {
			break
		}
		whole.Value += ", " + rest[at].Value
		if unclosed(whole.Value) == 0 {
			return &whole, rest[at+stride:]
		}
	}
	return start, rest
}
