package covtest

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/kernel"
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
	builtin(Test{
		Name:     "hutson",
		Summary:  "column permutations after whitening by the null matrix (Hutson et al. 2014)",
		Revision: 1,
		Options:  []setting.Spec{permutationsOption, ruleOption, rho0Option, shuffleOption},
		Prepare:  prepareHutson,
		traits: &traits{
			revised: revisedWhere(func(d Design) bool { return hutsonScheme(d).HasLongLists() }),
			suits:   func(h *Hypothesis) bool { return h.matrix != nil || h.blocks != nil },
			trust:   trustHutson,
			ignores: hutsonIgnores,
			strict:  true,
			copies:  holding(3),
			nanos:   func(d Design) float64 { return 3 * permutationNanos(d) },
		},
	})
}

var (
	rho0Option = setting.Spec{
		Name:     "rho0",
		Optional: true,
		Range:    setting.Inside(-1, 1),
		Doc:      "the correlation under the null",
	}
	shuffleOption = setting.Spec{
		Name:    "shuffle",
		Kind:    setting.Word,
		Choices: []string{"blocks", "columns"},
		Default: "blocks",
		Doc:     "for independence: shuffle whole blocks, which is exact, or each column as printed",
	}
)

func missingRho0(d Design) error {
	return setting.Errorf(rho0Option.Name, "missing; add it (hutson tests %s at a given correlation)",
		d.Hypothesis)
}

// hutsonBlocks returns the sets of columns of Z that are independent under the null.
func hutsonBlocks(d Design) []int {
	if blocks := d.null().blocks; blocks != nil {
		return blocks(d)
	}
	return singleColumns(d)
}

// hasWideBlocks reports whether some block of Z has several columns.
func hasWideBlocks(d Design) bool { return len(hutsonBlocks(d)) < d.P }

func shufflesColumns(d Design) bool { return d.Settings[shuffleOption.Name] == "columns" }

func hutsonScheme(d Design) kernel.Scheme {
	if shufflesColumns(d) {
		return kernel.Scheme{N: d.N, P: d.P, Blocks: singleColumns(d)}
	}
	return kernel.Scheme{N: d.N, P: d.P, Blocks: hutsonBlocks(d)}
}

func trustHutson(d Design) standing {
	h := d.null()
	breaksBlocks := shufflesColumns(d) && hasWideBlocks(d)
	if h.blocks != nil && !breaksBlocks {
		return relyOn("exact for any distribution under independence; " +
			"it also rejects for dependence without correlation.")
	}
	text := "exact for normal data, and a test of the correlations it is given, not of equal variances; other data can make it reject too often"
	mixesColumns := h.matrix != nil && d.Hypothesis != sphericity && d.Hypothesis != identityMatrix
	if mixesColumns {
		text += "; its p-value depends on the order of the columns"
	}
	return relyOn(text + ".")
}

func hutsonIgnores(d Design, option string) bool {
	switch option {
	case rho0Option.Name:
		return !d.givesRho()
	case shuffleOption.Name:
		return !hasWideBlocks(d)
	}
	return false
}

// nullFactor returns Aᵀ, or nil if the hypothesis is about blocks and Z is X.
func nullFactor(d Design) ([]float64, error) {
	h := d.null()
	if h.matrix == nil {
		return nil, nil
	}
	factor := h.matrix(d)
	if factor == nil {
		return nil, missingRho0(d)
	}
	if dense.Cholesky(factor, factor, d.P) {
		return factor, nil
	}
	culprit := "sigma0"
	if d.givesRho() {
		culprit = rho0Option.Name
	}
	return nil, setting.Errorf(culprit, "the null matrix of %s is not positive definite at p = %d; change this value",
		d.Hypothesis, d.P)
}

func prepareHutson(d Design) (Func, error) {
	n, p := d.N, d.P
	factor, err := nullFactor(d)
	if err != nil {
		return nil, err
	}
	block := structure.BlockOf(hutsonBlocks(d))
	betweenBlocks := func(j, k int) bool { return block[j] != block[k] }
	stat := &kernel.Statistic{Divisor: 1, Terms: upperTriangle(p, betweenBlocks)}
	permute := d.permuter(hutsonScheme(d), stat, shareBeyond)
	z := make([]float64, n*p)
	return func(s *Sample) (Result, error) {
		copy(z, s.Centred())
		if factor != nil {
			dense.ForwardRows(z, factor, p)
		}
		standardise(z, p) // once, since a shuffle keeps each column's mean and variance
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
