package analysis

import (
	"cmp"
	"slices"

	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/models/anova"
)

// OutlierLevel bounds the chance that any subject of a normal sample is called an outlier.
const OutlierLevel = 0.05

// mostOutliers bounds those that are left out in turn, since each costs as much as the tests themselves.
const mostOutliers = 3

// Outlier is a subject whose values are far from the others'.
type Outlier struct {
	Subject string
	// Chance is the p-value of that, after allowing for the numbers of subjects and of columns.
	Chance float64
	line   int
}

func (o Outlier) leftOutOf(s datafile.Sample) datafile.Sample {
	return s.Only(func(i int) bool { return s.Lines[i] != o.line })
}

// outliers returns the most extreme, the farthest first.
func (a *analyst) outliers() (found []Outlier) {
	everyone := a.Data.Everyone()
	for i, chance := range anova.OutlierChances(everyone.Rows, everyone.Groups(), everyone.Regressors()) {
		if chance <= OutlierLevel {
			found = append(found, Outlier{everyone.Names[i], chance, everyone.Lines[i]})
		}
	}
	slices.SortFunc(found, func(x, y Outlier) int {
		return cmp.Or(cmp.Compare(x.Chance, y.Chance), cmp.Compare(x.Subject, y.Subject))
	})
	return found[:min(len(found), mostOutliers)]
}
