package procedure

import (
	"math"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
)

// formula gives an estimate, or NaN.
type formula func(input) float64

// input is what an estimator sees.
type input struct {
	S       []float64 // p×p, with divisor n
	N       float64   // +Inf when S is Σ itself
	Centred []float64 // nil when S is Σ itself
}

// unbias returns n/(n−1).
func (in input) unbias() float64 { return 1 / (1 - 1/in.N) }

// estimator returns the procedure of a formula. Its true value is what the formula gives on Σ itself.
func estimator(name, summary string, prepare func(p int, v setting.Values) (formula, error), options ...setting.Spec) Procedure {
	truth := func(d covtest.Design, sigma []float64) float64 {
		f, err := prepare(d.P, d.Settings)
		if err != nil {
			return math.NaN()
		}
		return f(input{S: sigma, N: math.Inf(1)})
	}
	return Procedure{
		Name:     name,
		Summary:  summary,
		Revision: 1,
		Options:  options,
		Outputs:  []Output{{Type: study.NumberOutput, Truth: truth}},
		Prepare: func(d covtest.Design) (Func, error) {
			f, err := prepare(d.P, d.Settings)
			return func(s *covtest.Sample, out []Outcome) error {
				out[0].Number = f(input{S: s.Covariance(), N: float64(s.N), Centred: s.Centred()})
				return nil
			}, err
		},
	}
}
