package population

import (
	"cmp"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// DefaultDistribution is that of a scenario which names none.
const DefaultDistribution = "normal"

// Population is what a scenario's samples are drawn from.
type Population struct {
	N, P   int
	Groups []int // the rows in each group, or nil for a single one
	Laws   []Law // one for each group
}

// Of returns the population of a compiled scenario.
func Of(scenario *study.Scenario) (Population, error) {
	var from Population
	from.N, from.Groups = scenario.Subjects()
	groups := scenario.Groups()
	if groups == nil {
		groups = []setting.Values{scenario.Given()}
	}
	for _, settings := range groups {
		law, err := New(settings)
		if err != nil {
			return Population{}, err
		}
		from.P = law.P
		from.Laws = append(from.Laws, law)
	}
	return from, nil
}

// Fill draws one sample into x, group after group from the one stream.
func (from Population) Fill(x []float64, r *rng.Stream) error {
	if from.Groups == nil { // the hot path, which must not allocate
		return from.Laws[0].Fill(x, r)
	}
	for g, rows := range from.Split(x) {
		if err := from.Laws[g].Fill(rows, r); err != nil {
			return err
		}
	}
	return nil
}

// Split returns the part of a sample that each group has.
func (from Population) Split(x []float64) [][]float64 {
	if from.Groups == nil {
		return [][]float64{x}
	}
	parts := make([][]float64, len(from.Groups))
	for g, rows := range from.Groups {
		size := rows * from.P
		parts[g] = x[:size:size]
		x = x[size:]
	}
	return parts
}

// Law is a sampler with the covariance matrix that it was asked for.
type Law struct {
	generators.Sampler
	Sigma []float64
	P     int
}

// Sigma returns the covariance matrix that the settings describe, and its order. It
// takes them as they are, even outside their ranges.
func Sigma(v setting.Values) ([]float64, int, error) {
	truth, err := generators.LookupTruth(v["truth"])
	if err != nil {
		return nil, 0, err
	}
	return truth.Sigma(v)
}

// New returns the law that the settings describe. The truth and the distribution
// each fill in their own defaults.
func New(given setting.Values) (law Law, err error) {
	truth, err := generators.LookupTruth(given["truth"])
	if err != nil {
		return Law{}, err
	}
	ofTruth, err := setting.Resolve(truth.Settings, given)
	if err != nil {
		return Law{}, err
	}
	law.Sigma, law.P, err = truth.Sigma(given.With(ofTruth))
	if err != nil {
		return Law{}, err
	}
	distribution, err := generators.Lookup(cmp.Or(given["distribution"], DefaultDistribution))
	if err != nil {
		return Law{}, err
	}
	own, err := setting.Resolve(distribution.Settings, given)
	if err != nil {
		return Law{}, err
	}
	defer fault.Recover(&err, "the Prepare function of "+distribution.Name)
	law.Sampler, err = distribution.Prepare(generators.Target{P: law.P, Sigma: law.Sigma, Settings: own})
	return law, err
}

// Fill draws the rows of x. A generator that panics is an error.
func (l Law) Fill(x []float64, r *rng.Stream) (err error) {
	defer fault.Recover(&err, "the generator")
	l.Draw(x, (*generators.Rand)(r))
	return nil
}

// Columns returns the columns of an example's data that the setting variables names, or all.
func Columns(data [][]float64, v setting.Values) ([][]float64, error) {
	chosen := v.Ints("variables")
	if chosen == nil {
		return data, nil
	}
	if width := len(data[0]); len(chosen) < 2 || slices.Max(chosen) > width {
		return nil, setting.Errorf("variables", "must list two or more of the columns 1 to %d", width)
	}
	return lists.Map(data, func(row []float64) []float64 {
		return lists.Map(chosen, func(j int) float64 { return row[j-1] })
	}), nil
}
