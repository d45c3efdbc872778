package kernel

import (
	"fmt"
	"slices"
	"strings"
)

// Names lists the values of the --kernel flag.
var Names = []string{"auto", "avx512", "avx2", "neon", "portable"}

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

// instructionSet is the assembly for one kind of CPU. Slices are indexed by size.
type instructionSet struct {
	name  string
	width int // bytes in a register

	digits, signs, insertAny routine
	insert                   []routine // by length of permutation
	shuffleLong, flipLong    routine

	gramTile    routine
	gramColumns int // in its tile

	// These go by the parts of 16 values in a list; 0 is any number.
	gather, gatherSigned, gatherPairs  []routine
	gatherDoubles, gatherSignedDoubles []routine

	gathersPlanes bool // gather and gatherSigned do, as the others always do

	singles, doubles tiles
	// NEON has neither of these. The shuffling tiles pick float32s as they go, from one vector.
	pairs, shuffling tiles

	absolute, squares, correlations, uncentredAbsolute, uncentredSquares routine
	scales, project, classify                                            routine
	columnSums, exactAbsolute, exactSquares                              routine
}

// instructionSetOf returns that of a kernel, or nil for the portable one.
func instructionSetOf(kernel string) *instructionSet {
	for _, set := range instructionSets() {
		if set.name == kernel {
			return set
		}
	}
	return nil
}

// forParts returns the gather that takes lists of so many parts.
func forParts(gathers []routine, parts int) routine {
	if parts < len(gathers) {
		return gathers[parts]
	}
	return gathers[0]
}

// distance returns the routine for a statistic's terms that are no correlations.
func (set *instructionSet) distance(stat *Statistic) routine {
	switch {
	case stat.Centre && stat.Squares:
		return set.squares
	case stat.Centre:
		return set.absolute
	case stat.Squares:
		return set.uncentredSquares
	}
	return set.uncentredAbsolute
}
