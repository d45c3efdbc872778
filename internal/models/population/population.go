package population

import (
	"context"
	"fmt"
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

	hazards []*hazard // of each group, or nil if no value is lost
	losing  rng.Key   // names the streams of the losses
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
	for g, settings := range groups {
		groups[g] = seed.With(settings)
		law, err := New(groups[g])
		if err != nil {
			return Population{}, err
		}
		from.P = law.P
		from.Laws = append(from.Laws, law)
	}
	if !scenario.Missing {
		return from, nil
	}
	err := from.addHazards(scenario.Stream, groups)
	return from, err
}

// NameOf returns what two compiled scenarios share only if their samples are the same, in what they lose too.
func NameOf(scenario *study.Scenario) string {
	name := scenario.Stream
	for _, settings := range append(scenario.Groups(), scenario.Settings) {
		if losses, _ := setting.Resolve(LossSettings(), settings); scenario.Missing {
			name += ", " + losses.String()
		}
	}
	return name
}

// IsScripted reports whether a user's program draws any of the rows.
func (from Population) IsScripted() bool {
	return slices.ContainsFunc(from.Laws, func(l Law) bool { return l.script != nil })
}

// FillAll draws samples, each group after group from its one stream. A program's failure on one
// of them is that draw's Err, and any other error means that none can be used.
func (from Population) FillAll(ctx context.Context, by Programs, draws []Draw) error {
	first := 0
	for g := range from.Laws {
		law, rows := &from.Laws[g], from.N
		if from.Groups != nil {
			rows = from.Groups[g]
		}
		if err := law.fillRows(ctx, by, draws, first, rows); err != nil {
			return err
		}
		if from.hazards != nil {
			if err := from.hazards[g].solveByScript(ctx, by, *law, rows); err != nil {
				return err
			}
		}
		first += rows
	}
	return nil
}

// fillRows draws so many rows of each sample, from first on.
func (l *Law) fillRows(ctx context.Context, by Programs, draws []Draw, first, rows int) error {
	if l.script != nil {
		return l.script.fill(ctx, by, *l, draws, first, rows)
	}
	for i := range draws {
		x := slices.Clip(draws[i].X[first*l.P:][:rows*l.P])
		if err := l.Fill(x, &draws[i].Random); err != nil {
			return fmt.Errorf("replicate %d: %w", draws[i].Replicate+1, err)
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
