package covtest

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Permutation returns a permutation test built on a statistic of the unbiased
// p×p covariance matrix m, given row by row. Large values speak against the null.
// The statistic may be called from several goroutines, and must not keep m.
//
// Sphericity, compound symmetry and type H get the permutations of residual-rt;
// under type H, m is that of the p−1 contrasts. Diagonal and independence get
// shuffles of whole blocks of columns. The test has the option permutations.
//
// Its option residual-centre is plain by default, so that the data's m is their covariance
// matrix. With the weighted centre of residual-rt it is not, and the level holds under heavy tails.
func Permutation(name, summary string, statistic func(m []float64, p int) float64) Test {
	plainCentre := centreOption
	plainCentre.Default = "plain"
	return Test{
		Name:       name,
		Summary:    summary,
		Revision:   1,
		Hypotheses: hypothesesThat(func(h *Hypothesis) bool { return h.symmetry != nil || h.blocks != nil }, hypotheses.All()),
		Options:    []setting.Spec{permutationsOption, plainCentre, pivotOption, ruleOption},
		Prepare:    func(d Design) (Func, error) { return preparePermutation(d, statistic) },
		traits: &traits{
			copies: holding(3),
			nanos:  func(d Design) float64 { return 20 * permutationNanos(d) },
		},
	}
}

func preparePermutation(d Design, statistic func(m []float64, p int) float64) (Func, error) {
	h, p := d.null(), d.P
	stat := &kernel.Statistic{Divisor: float64(d.nu())}
	stat.Func = func(m []float64) float64 { return statistic(m, p) }
	if h.onContrasts {
		contrasts := structure.NewContraster(p)
		stat.Func = func(m []float64) float64 { return statistic(contrasts.Of(m), p-1) }
	}
	if h.blocks != nil {
		permute := d.permuter(kernel.Scheme{N: d.N, P: p, Blocks: h.blocks(d)}, stat, withObserved)
		return func(s *Sample) (Result, error) { return permute(s, s.Centred()) }, nil
	}
	if h.symmetry == nil {
		return nil, NotApplicable("no shuffle is known that leaves %s as it is", h.Name)
	}
	r := newResiduals(d)
	permute := d.permuter(r.scheme(), stat, withObserved)
	return func(s *Sample) (Result, error) {
		r.whiten(s)
		y := r.unwhitened(s)
		if h.onContrasts {
			removeRowMeans(y, p)
		}
		return permute(s, y)
	}, nil
}

func removeRowMeans(y []float64, p int) {
	for row := range slices.Chunk(y, p) {
		mean := num.Sum(row) / float64(p)
		for j := range row {
			row[j] -= mean
		}
	}
}
