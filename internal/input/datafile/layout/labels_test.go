package layout

import (
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/base/lists"
)

func TestLabelsFoldOnlyWhereTypistsVary(t *testing.T) {
	for _, alike := range []string{"Placebo|Placebo.|placebo,", "Low dose|low-dose|Low_dose|Lowdose", "Week 1|week1"} {
		if labels := strings.Split(alike, "|"); Distinct(lists.Map(labels, folded)) != 1 {
			t.Errorf("%q are told apart", labels)
		}
	}
	different := strings.Split("A+|A-|A|T-1|T1|1 2|12|1-2|1.5|15|.5|5|<6m|>6m|a1_1|a11|.|?", "|")
	if folds := lists.Map(different, folded); Distinct(folds) != len(different) {
		t.Errorf("%q fold to %q", different, folds)
	}
}
