package anova

import (
	"math"
	"strconv"
	"testing"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/testkit"
)

// design has 17 subjects at 2 × 3 levels, in 3 × 2 unequal groups, with a covariate.
func design() (rows [][]float64, groupings []Grouping, covariate Covariate) {
	groupings = []Grouping{{Name: "g"}, {Name: "s"}}
	covariate.Name = "x"
	for i := range 17 {
		row := make([]float64, 6)
		for j := range row {
			row[j] = math.Sin(float64(i*i+3*j*j+i*j)) + 0.2*float64(j*(i%3))
		}
		rows = append(rows, row)
		groupings[0].Labels = append(groupings[0].Labels, strconv.Itoa(i%3))
		groupings[1].Labels = append(groupings[1].Labels, strconv.Itoa(i/10))
		covariate.Values = append(covariate.Values, math.Cos(float64(i)))
	}
	return rows, groupings, covariate
}

// R gave these by dropping each term from model.matrix(~ g*s + x) under contr.sum, on contr.poly's contrasts.
func TestTypeIIIRatiosAreThoseOfR(t *testing.T) {
	want := map[string][]float64{
		"a":     {16.49394646, 0.852068716, 0.749329145, 0.029456344, 0.010701913},
		"b":     {1.403562196, 1.715868707, 0.094481634, 0.62251732, 0.413547959},
		"a × b": {1.147372856, 1.314472622, 0.424202985, 0.804234272, 2.929272323},
	}
	rows, groupings, covariate := design()
	model, err := NewModel(len(rows), groupings, []Covariate{covariate})
	testkit.Check(t, err)
	for _, effect := range Effects([]Factor{{"a", 2}, {"b", 3}}) {
		tests, err := model.Tests(effect, rows)
		testkit.Check(t, err)
		for k, f := range want[effect.Name] {
			testkit.Near(t, tests[k].Name, tests[k].F, f, 1e-8)
			testkit.Near(t, "its df", tests[k].DF1, float64(effect.DF()*[]int{1, 2, 1, 2, 1}[k]), 0)
			testkit.Near(t, "the error's df", tests[k].DF2, float64(effect.DF()*10), 0)
		}
		delete(want, effect.Name)
	}
	if len(want) > 0 {
		t.Errorf("there is no test of %v", want)
	}
}

func TestScoresOfAMainEffectAreTheDeviationsOfItsMeans(t *testing.T) {
	b := Effects([]Factor{{"a", 2}, {"b", 3}})[1]
	// The means at b's levels are 2, 4 and 9, about 5, and each is over two columns.
	got := b.Scores([][]float64{{1, 2, 8, 3, 6, 10}})[0]
	for k, deviation := range []float64{-3, -1, 4} {
		testkit.Near(t, "a score", got[k], 5+math.Sqrt2*deviation, 1e-12)
	}
}

func TestWhatHasNoFTestSaysWhy(t *testing.T) {
	rows, groupings, _ := design()
	ofGroup := Covariate{Values: lists.Map(groupings[1].Labels, func(label string) float64 { return float64(label[0]) })}
	_, err := NewModel(len(rows), groupings, []Covariate{ofGroup})
	testkit.Fails(t, err, "a covariate follows from the groups")

	model, err := NewModel(3, nil, nil)
	testkit.Check(t, err)
	_, err = model.Tests(Effects([]Factor{{"time", 2}})[0], [][]float64{{1, 3}, {5, 7}, {2, 4}})
	testkit.Fails(t, err, "do not vary")
}
