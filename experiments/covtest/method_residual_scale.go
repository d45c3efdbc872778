package covtest

import (
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// This file has the test of the scale, which residual-rt adds where the hypothesis fixes that.
// It takes the rows about the plain mean, whose squared lengths add up to an unbiased estimate.

// scaleTest is what that test knows of a sample.
type scaleTest struct {
	mean    float64   // m = tr M/p, which is about 1 under the null
	lengths []float64 // the whitened rows' squared lengths, in any unit
	// nu and columns are ν and p. With missing values, columns is the mean number that a row has.
	nu, columns float64
}

func (t *projected) withScale(shape Result) Result {
	scale := scaleTest{
		mean:    num.Sum(t.fromMean) / float64(t.d.nu()*t.d.P),
		lengths: t.fromMean,
		nu:      float64(t.d.nu()),
		columns: float64(t.d.P),
	}
	return scale.joined(t.d, shape, t.model.DF)
}

// joined joins the test of the scale to that of the permutations, by Bonferroni's
// rule. Each gets the share of α that it has of all the degrees of freedom.
func (t scaleTest) joined(d Design, shape Result, degrees int) Result {
	share := 1 / float64(degrees)
	ofScale := t.tail() / share
	ofShape := 1.0
	if share < 1 {
		ofShape = shape.P / (1 - share)
	}
	if ofScale < ofShape {
		return Result{Statistic: t.mean, P: min(1, ofScale), Remark: shape.Remark + scaleRemark(d, shape.Remark)}
	}
	shape.P = min(1, ofShape)
	return shape
}

// scaleRemark explains a result that came from no permutation. A study would count
// every remark as something amiss, so only data get it.
func scaleRemark(d Design, before string) string {
	const text = "the overall scale departs more than the pattern does, so the statistic is " +
		"the variances' mean ratio to those stated, and p is that of its test"
	switch {
	case !d.oneSample:
		return ""
	case before != "":
		return "\n" + text
	}
	return text
}

// tail returns the p-value of m, with the rows' squared lengths taken as a gamma
// sample. Its dispersion φ is their squared coefficient of variation, with that of
// normal data, 2/p, as one more observation. The deviance over φ is referred to F(1, ν).
//
// A heavy-tailed sample whose mean is low has missed the tail, and so understates φ
// too. Below m = 1, ν therefore gives way to ν/(1 + 3φ), Satterthwaite's degrees of
// freedom for the variance of a gamma sample.
func (t scaleTest) tail() float64 {
	m := t.mean
	if m == 0 {
		return 0
	}
	n, nu := float64(len(t.lengths)), t.nu
	mean := num.Sum(t.lengths) / n
	dispersion := 2 / t.columns / n
	for _, v := range t.lengths {
		dispersion += (v/mean - 1) * (v/mean - 1) / n
	}
	deviance := 2 * nu * (m - 1 - num.Log(m))
	df := nu
	if m < 1 {
		df /= 1 + float64(3*dispersion)
	}
	return law.F(1, df)(deviance / dispersion)
}
