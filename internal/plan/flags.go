package plan

import (
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
)

// Flags are what a command line changes in a study. The zero value changes nothing.
type Flags struct {
	Seed       *int64   `json:",omitempty"`
	Replicates int      `json:",omitempty"`
	Scale      int      `json:",omitempty"`
	Only       []string `json:",omitempty"`
}

// Written holds the parts of a study that flags change, as they were before.
// Flags always apply to this, so giving one twice does what giving it once does.
type Written struct {
	Command     []string
	Seed        int64
	Filtered    bool `json:",omitempty"`
	Experiments []*Experiment
}

// Args returns the flags as they are typed.
func (f Flags) Args() (args []string) {
	if f.Seed != nil {
		args = append(args, "--seed", strconv.FormatInt(*f.Seed, 10))
	}
	if f.Replicates != 0 {
		args = append(args, "--replicates", strconv.Itoa(f.Replicates))
	}
	if f.Scale > 1 {
		args = append(args, "--scale", strconv.Itoa(f.Scale))
	}
	for _, filter := range f.Only {
		args = append(args, "--only", strings.TrimSpace(filter))
	}
	return args
}

// Over returns f, with the earlier flags that it does not replace. A flag replaces
// the one of its name, and a filter those of its key. Replicates replaces Scale
// too, so that the number asked for is the number run.
func (f Flags) Over(earlier Flags) Flags {
	if f.Seed == nil {
		f.Seed = earlier.Seed
	}
	if f.Replicates == 0 && f.Scale == 0 {
		f.Scale = earlier.Scale
	}
	if f.Replicates == 0 {
		f.Replicates = earlier.Replicates
	}
	kept := lists.Filter(earlier.Only, func(old string) bool {
		return !slices.ContainsFunc(f.Only, func(filter string) bool { return filterKey(filter) == filterKey(old) })
	})

	f.Only = append(kept, f.Only...)
	return f
}

// CutFilter splits KEY=VALUE, and makes the key a normal word.
func CutFilter(filter string) (key, value string, found bool) {
	key, value, found = strings.Cut(filter, "=")
	return suggest.NormalWord(strings.TrimSpace(key)), value, found
}

func filterKey(filter string) string {
	key, _, _ := CutFilter(filter)
	return key
}
