package kernel

import (
	"fmt"
	"slices"
	"strings"
)

// Names lists the values of the --kernel flag.
var Names = []string{"auto", "avx512", "avx2", "portable"}

// Available lists the kernels this CPU can run, fastest first.
func Available() []string {
	var names []string
	for _, set := range instructionSets() {
		names = append(names, set.name)
	}
	return append(names, "portable")
}

// Choose resolves "auto" or "" to a kernel, and checks any other name against this CPU.
func Choose(name string) (string, error) {
	available := Available()
	switch {
	case name == "" || name == "auto":
		return available[0], nil
	case slices.Contains(available, name):
		return name, nil
	case slices.Contains(Names, name):
		return "", fmt.Errorf("this CPU cannot run the %s kernel; use auto or one of: %s",
			name, strings.Join(available, ", "))
	}
	return "", fmt.Errorf("unknown kernel %q; use one of: %s", name, strings.Join(Names, ", "))
}

// routine is an assembly function; each says in asmgen which fields of args it reads.
type routine func(*args)

// instructionSet is the assembly for one vector width. Slices are indexed by size.
type instructionSet struct {
	name  string
	width int // bytes in a register
	panel int // columns in a full tile

	digits, signs, insertAny routine
	insert                   []routine    // by length of permutation
	gather                   [2][]routine // plain and signed, by registers in a row; 0 is any number

	// Tiles that read gathered values, and tiles that shuffle as they go; by columns.
	triangle, rectangle [2][]routine

	scales, classify, absolute, squares, correlations, project routine
}
