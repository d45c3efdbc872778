package analysis

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/numerics/law"
)

// A subject with m values is tested by its squared Mahalanobis distance D² from its fitted means. Under an
// unstructured Σ by REML, with ν error degrees of freedom and the subject's leverage h, complete normal data have
//
//	D² / (ν(1 − h)) ~ Beta(m/2, (ν − m)/2),
//
// and Bonferroni's bound allows for looking at all subjects (Wilks 1963). h is taken as that of the subject's group
// alone, which errs towards naming nobody. Where ν is below 2p that test has little power, so D² is
// taken under a simpler structure, and is referred to χ² on m degrees of freedom.

// OutlierLevel bounds the chance that any subject of a normal sample is called an outlier.
const OutlierLevel = 0.05

// mostOutliers bounds those that are left out in turn, since each costs as much as the tests themselves.
const mostOutliers = 3

// Outlier is a subject whose values are far from the others'.
type Outlier struct {
	Subject string
	// Chance is the p-value of that, after allowing for the number of subjects.
	Chance float64
	line   int
}

func (o Outlier) leftOutOf(s datafile.Sample) datafile.Sample {
	return s.Only(func(i int) bool { return s.Lines[i] != o.line })
}

// outliers returns the most extreme, the farthest first.
func (a *analyst) outliers() (found []Outlier) {
	everyone := a.Data.Everyone()
	for i, tail := range a.distanceTails(everyone) {
		if chance := tail * float64(len(everyone.Rows)); chance <= OutlierLevel {
			found = append(found, Outlier{everyone.Names[i], chance, everyone.Lines[i]})
		}
	}
	slices.SortFunc(found, func(x, y Outlier) int {
		return cmp.Or(cmp.Compare(x.Chance, y.Chance), cmp.Compare(x.Subject, y.Subject))
	})
	return found[:min(len(found), mostOutliers)]
}

// distanceTails returns each subject's chance of a larger distance, or nil if no structure has a fit.
func (a *analyst) distanceTails(s datafile.Sample) (tails []float64) {
	cellOf, cells := cellsOf(s)
	nu := float64(len(s.Rows) - cells - len(s.Regressors()))
	names := []string{"heterogeneous-compound-symmetry", "compound-symmetry"}
	if nu >= 2*float64(len(a.Data.Columns)) {
		names = slices.Insert(names, 0, Unstructured)
	}
	name, fit := a.firstFit(s, names)
	if fit == nil {
		return nil
	}
	sizes := make([]float64, cells)
	for _, cell := range cellOf {
		sizes[cell]++
	}
	for i, row := range s.Rows {
		m := float64(len(row) - lists.Count(row, math.IsNaN))
		unexplained := 1 - 1/sizes[cellOf[i]]
		switch {
		case unexplained == 0: // A subject who is alone in a group has no residuals.
			tails = append(tails, 1)
		case name == Unstructured:
			tails = append(tails, law.Beta(m/2, (nu-m)/2)(min(fit.Distances[i]/(nu*unexplained), 1)))
		default:
			tails = append(tails, law.ChiSquare(m)(fit.Distances[i]))
		}
	}
	return tails
}

// firstFit returns the first of some structures that can be fitted to everyone, and its fit.
func (a *analyst) firstFit(everyone datafile.Sample, names []string) (string, *covtest.Mixed) {
	for _, name := range names {
		if a.Model != nil && a.Model.Named(name) != nil {
			if fit := a.Model.Named(name).fit; fit != nil {
				return name, fit
			}
		} else if fit, err := a.fit(everyone, covtest.Request{Hypothesis: name}, "reml"); err == nil {
			return name, fit
		}
	}
	return "", nil
}
