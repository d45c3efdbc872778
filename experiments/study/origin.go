package study

import (
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
)

// Origin is what lets a run folder stand for the file and the flags that its study
// came from. It is covlab's own, and a program should leave it as it is. A study
// that has been changed since it was loaded is recorded without it.
type Origin struct {
	// Flags made this study out of Written, which is nil if there were none.
	// FileFlags were given when its file was last named; a command that names the
	// run folder starts from those.
	Flags, FileFlags Flags
	Written          *Written

	References []Reference
	Inputs     []Input
	// Folder is where the run folder stood when the study was recorded in it.
	Folder string
	// Seal is a hash of the study as it was loaded, by which a change is noticed.
	Seal string
}

// Written holds the parts of a study that flags change, as they were before.
// Flags always apply to this, so giving one twice does what giving it once does.
type Written struct {
	Command     []string
	Seed        int64
	Filtered    bool
	Experiments []*Experiment
}

// Input is a file on disk whose numbers are in the study. It has one of Matrix and Example.
type Input struct {
	File    Reference
	Matrix  string // the text that stands for it in settings
	Example string // the experiment that has it as its data
}

// Reference is a file on disk as it was read. Origin.References has those of published values and known differences.
type Reference struct {
	Path   string // absolute
	Digest string // a hash of its contents then
}

// Flags are what a command line changes in a study. The zero value changes nothing.
type Flags struct {
	Seed       *int64
	Replicates int
	Scale      int
	Only       []string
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
		return !slices.ContainsFunc(f.Only, func(filter string) bool {
			return filterKey(filter) == filterKey(old)
		})
	})
	f.Only = append(kept, f.Only...)
	return f
}

func filterKey(filter string) string {
	key, _, _ := spelling.CutFilter(filter)
	return key
}
