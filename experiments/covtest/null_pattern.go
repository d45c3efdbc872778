package covtest

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
)

// A pattern says which entries of Σ are equal, and which are 0.
func init() {
	builtinFamily(Hypothesis{
		Name:     "pattern",
		Summary:  "the equal entries and the zeros that you mark",
		Settings: []setting.Spec{structure.EntryMarks},
		Check:    checkMarks,
		Usage:    Usage{Phrase: "the given pattern", AnyUnits: true},
		theory:   theory{startsExactly: true},
	}, func(d Design) structure.Family {
		marks, _, _ := structure.MarksOf(d.Settings)
		return structure.Pattern(d.P, marks)
	})
}

func checkMarks(d Design) error {
	marks, p, err := structure.MarksOf(d.Settings)
	if err != nil {
		return err
	}
	if err := d.covers(structure.EntryMarks.Name, p); err != nil {
		return err
	}
	if !marks.HasMember(p) {
		return setting.Errorf(structure.EntryMarks.Name, "%w; give the covariances other marks than the variances", structure.ErrNoMember)
	}
	return nil
}
