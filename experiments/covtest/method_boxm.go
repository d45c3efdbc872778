package covtest

import (
	"fmt"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Box's (1949) M. Group g has Sg with divisor νg, and S is pooled over the k groups, with ν = Σνg.
//
//	M = ν ln|S| − Σνg ln|Sg|
//	c = (Σ1/νg − 1/ν)(2p² + 3p − 1)/(6(p + 1)(k − 1))
//
// (1 − c)M is referred to χ² on p(p + 1)(k − 1)/2 degrees of freedom. With covariates, Sg is that of
// the residuals from their common slopes, and νg loses the group's share of those.
func init() {
	builtinGroupTest(Test{
		Name:    "box-m",
		Summary: "Box's M, the corrected likelihood ratio for groups (Box 1949)",
		Prepare: prepareBoxM,
		traits:  &traits{trust: trustBoxM},
	})
}

func trustBoxM(d Design) standing {
	if slices.Min(d.Groups) < 2*d.P {
		return distrust("even for normal data it needs twice as many subjects in each group as there are columns.")
	}
	if 10*d.covariates > d.N {
		return distrust("so many covariates make the groups' residuals alike, and it keeps far below its level.")
	}
	return relyOn("holds its level at this n and p" + normalOnly)
}

func prepareBoxM(d Design) (Func, error) {
	if err := d.groupsHave(d.P + 1); err != nil {
		return nil, err
	}
	p, k, nu := float64(d.P), float64(len(d.Groups)), float64(d.nu())
	df := p * (p + 1) * (k - 1) / 2
	tail := law.ChiSquare(df)
	split := newSplitter(d)
	return func(s *Sample) (Result, error) {
		m, err := boxM(d, s, split)
		reciprocals := -1 / nu
		for _, g := range split.groups {
			reciprocals += 1 / g.nu
		}
		c := reciprocals * float64(2*d.P*d.P+3*d.P-1) / (6 * (p + 1) * (k - 1))
		statistic := (1 - c) * m
		return Result{Statistic: statistic, DF: df, P: tail(statistic)}, err
	}, nil
}

// boxM returns M, before its correction.
func boxM(d Design, s *Sample, split *splitter) (float64, error) {
	_, pooled, err := s.cholesky()
	if err != nil {
		return 0, err
	}
	nu := float64(d.nu())
	m := float64(nu * (pooled + float64(float64(d.P)*num.Log(float64(d.N)/nu))))
	for i, g := range split.of(s) {
		if !dense.Cholesky(g.s, g.s, d.P) {
			return 0, fmt.Errorf("the covariance matrix of group %d is singular, as when a column is constant in it", i+1)
		}
		m -= float64(g.nu * dense.LogDet(g.s, d.P))
	}
	return max(m, 0), nil
}

// boxEstimates returns M, which is what other programs print.
func boxEstimates(d Design, s *Sample, _ []float64) []Estimate {
	if d.groupsHave(d.P+1) != nil {
		return nil
	}
	m, err := boxM(d, s, newSplitter(d))
	if err != nil {
		return nil
	}
	return []Estimate{{"box-m", m}}
}
