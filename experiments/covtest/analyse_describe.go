package covtest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// describeComplete describes a sample that lacks no value, and returns why its S is singular, if that has a cause.
func (d Design) describeComplete(a *Analysis, s *Sample, columns []string) (cause string, err error) {
	if d.Missing {
		return "", nil
	}
	if err := s.checkScale(); err != nil {
		return "", err
	}
	cause = degeneracy(s, d.nu(), columns)
	if cause != "" {
		a.Notes = append(a.Notes, "The covariance matrix is singular: "+cause+".")
	}
	d.describe(a, s)
	return cause, nil
}

// describe fills in the fit, and the numbers that summarise it. An estimate that
// does not exist is left out.
func (d Design) describe(a *Analysis, s *Sample) {
	h := d.null()
	if !d.showsMatrices() {
		a.Unstructured = d.likelihoodAt(math.NaN(), structure.Entries(d.P))
		if h.symmetry != nil { // whose estimates need no fitted matrix
			d.addEstimates(a, s, nil)
		}
		return
	}
	a.Observed = slices.Clone(s.Covariance())
	a.Unstructured = d.likelihoodAt(d.logDet(s), structure.Entries(d.P))
	var fitted []float64
	if h.model != nil {
		fitted = d.describeModel(a, s)
	}
	if fitted == nil { // a closed form exists even where it has no likelihood
		fitted = d.nearest(s.Covariance())
	}
	if fitted == nil || math.IsNaN(num.Sum(fitted)) {
		return
	}
	a.Fitted = fitted
	d.addEstimates(a, s, fitted)
}

// showsMatrices reports whether an analysis has S and the fit.
func (d Design) showsMatrices() bool { return !d.isWide() && d.P <= structure.MaxDenseColumns }

func (d Design) addEstimates(a *Analysis, s *Sample, fitted []float64) {
	if h := d.null(); h.estimates != nil {
		isFinite := func(e Estimate) bool { return num.IsFinite(e.Value) }
		a.Estimates = lists.Filter(h.estimates(d, s, fitted), isFinite)
	}
}

// notes returns what users should know about the hypothesis itself.
func (d Design) notes() []string {
	if h := d.null(); h.notes != nil {
		return slices.Clone(h.notes(d))
	}
	return nil
}

// degeneracy names the columns that make S singular for a reason other than too few subjects.
func degeneracy(s *Sample, nu int, names []string) string {
	p := s.P
	name := func(j int) string {
		if j < len(names) {
			return fmt.Sprintf("%q", names[j])
		}
		return fmt.Sprint(j + 1)
	}
	var causes []string
	for j := range p {
		if s.variance(j) == 0 {
			causes = append(causes, fmt.Sprintf("column %s is constant", name(j)))
			continue
		}
		// With one degree of freedom, any two columns are perfectly correlated.
		if nu == 1 || s.isWide() {
			continue
		}
		if k := firstCollinear(s.Covariance(), p, j); k >= 0 {
			causes = append(causes, fmt.Sprintf("columns %s and %s are %s", name(k), name(j), relation(s, j, k)))
		}
	}
	if causes != nil || s.isWide() {
		return strings.Join(causes, ", ")
	}
	if rank := dense.Rank(make([]float64, p*p), s.Covariance(), p); rank < min(p, nu) {
		return fmt.Sprintf("column %s is a linear combination of those before it", name(rank))
	}
	return ""
}

// firstCollinear returns the first column before j that is perfectly correlated with it, or −1.
func firstCollinear(cov []float64, p, j int) int {
	for k := range j {
		r := cov[j*p+k] / math.Sqrt(cov[j*p+j]) / math.Sqrt(cov[k*p+k])
		if math.Abs(r) > 1-1e-13 {
			return k
		}
	}
	return -1
}

// relation words how two such columns are alike.
func relation(s *Sample, j, k int) string {
	for row := range slices.Chunk(s.X, s.P) {
		if row[j] != row[k] {
			return "perfectly correlated"
		}
	}
	return "identical"
}
