package population

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/covariance"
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
	// No truth knows the default of this setting, which is the study's seed.
	seed := setting.Values{}
	if name := covariance.PatternSeed.Name; slices.Contains(scenario.Defaulted, name) {
		seed[name] = scenario.Settings[name]
	}
	for _, settings := range groups {
		law, err := New(seed.With(settings))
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
