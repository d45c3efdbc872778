package covtest

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The test of Hutson, Wilding, Yu and Vexler (2014). With AᵀA the null matrix and
// A upper triangular, Z = XA⁻¹ has uncorrelated columns under the null, and
//
//	T = Σ_{i<j} |rᵢⱼ|                                                   (7)
//
// is compared with its values when each column is shuffled on its own. For
// diagonal and independence Z = X, and T sums the pairs between blocks (11, 14).
// The test is exact when the columns of Z are independent, not merely uncorrelated.
func init() {
	builtin(Test{Name: "hutson", Summary: "column permutations after whitening by the null matrix (Hutson et al. 2014)", Revision: 1, strict: true,
		Hypotheses: []string{sphericity, compoundSymmetry, serial, spatialPower, givenMatrix, diagonal, independence},
		Options: []setting.Spec{permutationsOption, ruleOption,
			{Name: "rho0", Optional: true, Range: setting.Inside(-1, 1), Doc: "the correlation under the null"},
			{Name: "shuffle", Kind: setting.Word, Choices: []string{"blocks", "columns"}, Default: "blocks",
				Doc: "for independence: shuffle whole blocks, which is exact, or each column as printed"}},
		Prepare: prepareHutson, copies: holding(3), nanos: func(d Design) float64 { return 3 * permutationNanos(d) }})
}

// nullMatrix returns the matrix of a hypothesis that names one, up to scale.
func (d Design) nullMatrix() ([]float64, error) {
	rho := d.Settings.Float("rho0")
	_, given := d.Settings["rho0"]
	switch h := d.Hypothesis; {
	case h == sphericity:
		return num.TwoValued(nil, d.P, 1, 0), nil
	case h == givenMatrix:
		return d.Settings.Floats("sigma0"), nil
	case h == compoundSymmetry && given:
		return num.TwoValued(nil, d.P, 1, rho), nil
	case h == serial && given:
		return num.Fill(nil, d.P, func(i, j int) float64 { return num.Power(rho, max(i-j, j-i)) }), nil
	case h == spatialPower && given:
		return num.Fill(nil, d.P, structure.SpatialPower(rho, d.Settings.Floats("positions"))), nil
	}
	return nil, setting.Errorf("rho0", "missing; add it (hutson tests %s at a given correlation)", d.Hypothesis)
}

func prepareHutson(d Design) (Func, error) {
	n, p := d.N, d.P
	var factor []float64
	if d.Hypothesis != diagonal && d.Hypothesis != independence {
		var err error
		if factor, err = d.nullMatrix(); err != nil {
			return nil, err
		}
		if !num.Cholesky(factor, factor, p) {
			culprit := "rho0"
			if d.Hypothesis == givenMatrix {
				culprit = "sigma0"
			}
			return nil, setting.Errorf(culprit, "the null matrix of %s is not positive definite at p = %d; change this value", d.Hypothesis, p)
		}
	}
	scheme, block := kernel.Scheme{N: n, P: p, Blocks: d.blocks()}, structure.BlockOf(d.blocks())
	if d.Settings["shuffle"] == "columns" {
		scheme.Blocks = Design{P: p}.blocks()
	}
	// A shuffle keeps each column's mean and variance, so standardise once.
	stat := &kernel.Statistic{Divisor: 1, Terms: upperTriangle(p, func(j, k int) bool { return block[j] != block[k] })}
	permute, z := d.permuter(scheme, stat, shareBeyond), make([]float64, n*p)
	return func(s *Sample) (Result, error) {
		copy(z, s.Centred())
		for i := 0; factor != nil && i < n; i++ {
			num.Forward(z[i*p:i*p+p], factor)
		}
		standardise(z, p)
		return permute(s, z)
	}, nil
}

// standardise scales each column of z to a sum of squares of 1.
func standardise(z []float64, p int) {
	for j := range p {
		scale := 1 / math.Sqrt(sumOfSquares(z, p, j))
		for at := j; at < len(z); at += p {
			z[at] *= scale
		}
	}
}
