package experiments

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/fault"
)

// errorf returns an error that says where n stands: on which line, or else under
// which keys, if a program has written the study and nobody has seen its lines.
func (n *node) errorf(format string, a ...any) error {
	err := fmt.Errorf(format, a...)
	place := fault.Place{File: n.source.path, Line: n.line, Pointer: n.pointer()}
	if !n.source.generated {
		return fault.At(place, fmt.Errorf("%s:%d: %w", n.source.path, n.line, err))
	}
	at := n
	if n.parent != nil && n.parent.shape == mapping && strings.HasPrefix(err.Error(), n.key+":") { // it names its own key
		at = n.parent
	}
	return fault.At(place, fmt.Errorf("%s: %w", at.inWords(), err))
}

// inWords names the way to n, as in "the study, experiments #2, tests #1".
func (n *node) inWords() string {
	switch {
	case n.parent == nil:
		return "the study"
	case n.parent.shape == list:
		return fmt.Sprintf("%s #%d", n.parent.inWords(), n.index+1)
	}
	return n.parent.inWords() + ", " + n.spelt
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// pointer names the way to n as a JSON Pointer, as in /experiments/1/tests/0.
func (n *node) pointer() string {
	switch {
	case n.parent == nil:
		return ""
	case n.parent.shape == list:
		return n.parent.pointer() + "/" + strconv.Itoa(n.index)
	}
	return n.parent.pointer() + "/" + pointerEscapes.Replace(n.spelt)
}
