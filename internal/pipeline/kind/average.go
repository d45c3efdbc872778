package kind

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/numerics/num"
)

// average gives the mean and the extremes of earlier rows, and for sizes how many
// are in Bradley's band. Their Monte Carlo errors are taken as independent.
type average struct{ derived }

func init() {
	about := &About{
		Name:  study.Average,
		Title: "Averages",
		Keys: []setting.Spec{
			ofKey,
			quantityKey,
			byKey,
			{
				Name:     "times",
				Kind:     setting.Word,
				Optional: true,
				Doc:      "average: a setting that multiplies each value",
			},
		},
		Blocks: []Block{Where},
		Quantities: []Quantity{
			{Name: "average"},
			{Name: "minimum", Extra: true},
			{Name: "maximum", Extra: true},
			{Name: "cells", Extra: true, Form: Whole},
			{Name: "in-band", Extra: true, Form: Whole},
		},
		Unit: derivedUnit,
	}
	register(average{derived{computed{about}}})
}

func (k average) Read(e *study.Experiment, w Written) error {
	err := k.derived.Read(e, w)
	e.Derivation.Times = suggest.NormalWord(w.Values["times"])
	return err
}

func (average) Check(e *study.Experiment, earlier []*study.Experiment) error {
	d := e.Derivation
	if d == nil {
		return errNoSource
	}
	named := slices.Clone(d.By)
	if d.Times != "" {
		named = append(named, d.Times)
	}
	return checkDerivation(d, earlier, named)
}

func (average) Settings(e *study.Experiment) []string { return e.Derivation.By }

// IsProportion holds for the mean and the extremes of proportions, unless they were multiplied.
func (k average) IsProportion(e *study.Experiment, quantity string) bool {
	isCount := k.about.Quantity(quantity).Form == Whole
	return !isCount && e.Derivation.Times == "" && rowset.IsProportion(e.Derivation.Quantity)
}

func (average) Rows(e *study.Experiment, from Known) ([]*study.Row, error) {
	return derive(e, from.Earlier, func(rows []*study.Row) []summary {
		return averageOf(e.Derivation, rows)
	}), nil
}

func averageOf(d *study.Derivation, rows []*study.Row) []summary {
	settings := settingsOf(rows[0], d.By)
	var values, errors []float64
	variance := 0.0
	for _, r := range rows {
		weight := 1.0
		if d.Times != "" {
			weight = r.Scenario.Settings.Float(d.Times)
		}
		values = append(values, weight*r.Value)
		errors = append(errors, math.Abs(weight*r.MCSE))
		variance += math.Pow(weight*r.MCSE, 2)
	}
	var all []summary
	add := func(quantity string, value, mcse float64) {
		all = append(all, summary{quantity: quantity, settings: settings, value: value, mcse: mcse})
	}
	cells := float64(len(rows))
	least := slices.Min(values)
	most := slices.Max(values)
	add("average", num.Sum(values)/cells, math.Sqrt(variance)/cells)
	add("minimum", least, errorOfExtreme(least, values, errors))
	add("maximum", most, errorOfExtreme(most, values, errors))
	add("cells", cells, math.NaN())
	areSizes := d.Quantity == study.RateQuantity && lists.Every(rows, func(r *study.Row) bool {
		return r.Cell.Null
	})
	if areSizes {
		count, mcse := inBand(rows)
		add("in-band", count, mcse)
	}
	return all
}

// errorOfExtreme bounds the standard error of the least or the largest value by
// the largest error among those that are within three errors of being it.
func errorOfExtreme(extreme float64, values, errors []float64) float64 {
	at := slices.Index(values, extreme)
	if at < 0 {
		return math.NaN() // a value is still to come
	}
	bound := errors[at]
	for i, x := range values {
		if math.Abs(x-extreme) <= 3*math.Hypot(errors[i], errors[at]) {
			bound = max(bound, errors[i])
		}
	}
	return bound
}

// inBand counts the sizes that are inside Bradley's band, both with their failures and
// without. The count's error comes from each size's chance of falling inside it in another run.
func inBand(rows []*study.Row) (count, mcse float64) {
	variance := 0.0
	for _, r := range rows {
		low, high := infer.Bradley(r.Alpha)
		if r.Value >= low && r.RateWithoutFailures() <= high {
			count++
		}
		if r.MCSE > 0 {
			size := rowset.Size(r)
			chance := max(0, num.Phi((high-size.Value())/max(size.SE(), r.MCSE))-num.Phi((low-r.Value)/r.MCSE))
			variance += chance * (1 - chance)
		}
	}
	return count, math.Sqrt(max(variance, 0))
}
