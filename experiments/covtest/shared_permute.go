package covtest

import (
	"errors"
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/kernel"
)

var permutationsOption = setting.Spec{
	Name:    "permutations",
	Kind:    setting.Integer,
	Default: "1000",
	Range:   setting.Between(1, 1e9),
	Doc:     "the number of random permutations",
}

// ruleOption is "paper" unless it is given. Analyse gives it as "data".
var ruleOption = setting.Spec{
	Name:     "p-value-rule",
	Kind:     setting.Word,
	Choices:  []string{"paper", "data"},
	Optional: true,
	Doc:      "how draws become a p-value: as the test's paper has it, a study's default, or as covlab test does on data",
}

// dataRule reports whether draws become a p-value by the rule that is valid for
// any data, and not by that of the test's paper: ties count against rejection,
// the observed data count as a draw, a few permutations are listed in full, and
// the test rejects when p ≤ α.
func (d Design) dataRule() bool { return d.Settings[ruleOption.Name] == "data" }

// fewPermutations is how many permutations the rule for data lists in full.
const fewPermutations = 1 << 20

func permutationNanos(d Design) float64 {
	return float64(d.Settings.Int("permutations") * (60 + d.N*d.P*d.P) / 100)
}

// counter turns a count of draws that reach the statistic into a p-value.
type counter struct {
	draws  int
	extra  int // 1 if the observed data count as a draw
	stopAt int // the count from which no level rejects
	// stopBelow is the count below which every level rejects.
	stopBelow int
	exact     bool
}

// monteCarlo returns the counter for random draws.
func (d Design) monteCarlo(draws int, countObserved bool) counter {
	return d.counter(draws, countObserved || d.dataRule())
}

func (d Design) counter(draws int, countObserved bool) counter {
	c := counter{draws: draws, stopAt: math.MaxInt}
	if countObserved {
		c.extra = 1
	}
	if len(d.levels) > 0 {
		// The largest level rejects as long as count + extra is at most this.
		largest := d.levels[len(d.levels)-1]
		most := int(largest * float64(draws+c.extra) * (1 + 1e-12))
		c.stopAt = max(most+1-c.extra, 1)
		c.stopBelow = int(d.levels[0]*float64(draws+c.extra)*(1-1e-12)) - c.extra
	}
	return c
}

func (c counter) result(statistic float64, count int) Result {
	return Result{
		Statistic: statistic,
		Count:     count,
		Draws:     c.draws,
		Exact:     c.exact,
		P:         float64(count+c.extra) / float64(c.draws+c.extra),
	}
}

// counting says how a permutation test turns permutations into a p-value.
type counting int

const (
	share        counting = iota // the share of random permutations that reach the statistic
	shareBeyond                  // the share that exceed it
	withObserved                 // (1 + count)/(1 + B)
	everyOne                     // the share of all permutations
)

var (
	errUndefinedStatistic = errors.New("the statistic is NaN, as when a column does not vary")
	errUndefinedFunc      = errors.New("the statistic is NaN for this sample's covariance matrix")
)

const undefinedDrawsRemark = "the statistic is NaN for some permutations, which count as reaching the observed one"

// permuteFunc tests the matrix y by permuting it, with the stream of s.
type permuteFunc func(s *Sample, y []float64) (Result, error)

func (d Design) permuter(scheme kernel.Scheme, stat *kernel.Statistic, how counting) permuteFunc {
	count := d.monteCarlo(d.Settings.Int("permutations"), how == withObserved)
	listAll := how == everyOne || d.dataRule() && scheme.Size() <= fewPermutations
	if listAll {
		count = d.counter(int(scheme.Size()), false)
		count.exact = true
	}
	if stat.Directions != nil { // its p-value may be scaled up before it meets a level
		count.stopBelow = 0
	}
	withoutTies := how == shareBeyond && !d.dataRule()
	undefined := errUndefinedStatistic
	if stat.Func != nil {
		undefined = errUndefinedFunc
	}
	var tester *kernel.Tester
	return func(s *Sample, y []float64) (Result, error) {
		if tester == nil {
			tester = kernel.New(d.kernel, scheme, stat)
		}
		request := kernel.Request{
			Total:     count.draws,
			StopAt:    count.stopAt,
			StopBelow: count.stopBelow,
			Strict:    withoutTies,
			Abandoned: d.abandoned,
		}
		if d.observe != nil { // on the scale of the observed statistic
			request.Observe = func(statistic float64) { d.observe(statistic - stat.Shift) }
		}
		if !count.exact {
			request.Random = &s.random
		}
		statistic, reached := tester.Count(y, request)
		if math.IsNaN(statistic) {
			return Result{}, undefined
		}
		result := count.result(statistic, reached)
		if stat.Func != nil && tester.MetNaN() {
			result.Remark = undefinedDrawsRemark
		}
		return result, nil
	}
}

// upperTriangle returns a term of weight 1 for each j ≤ k that keep accepts.
func upperTriangle(p int, keep func(j, k int) bool) []kernel.Term {
	var terms []kernel.Term
	for j := range p {
		for k := j; k < p; k++ {
			if keep == nil || keep(j, k) {
				terms = append(terms, kernel.Term{J: j, K: k, Weight: 1})
			}
		}
	}
	return terms
}
