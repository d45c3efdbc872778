package compare

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/infer"
)

// Estimates and choices are paired, pooled and judged as rates are, by these quantities. Only their sums
// are stored, so the two sides are taken as independent. On the same samples that errs towards finding nothing.
const (
	bias = "bias"
	rmse = "rmse"
	mean = "mean"
)

// IsCompared reports whether a row is one that a side puts forward. A mean counts only where it has no true value, and so no bias.
func IsCompared(r *study.Row) bool {
	others := []string{bias, rmse, rowset.Coverage, rowset.Correct, rowset.Chosen}
	isOther := slices.Contains(others, r.Quantity) || r.Quantity == mean && r.Cell.Truth == nil
	return isRate(r) || isOther && r.Experiment.Simulated()
}

func isRate(r *study.Row) bool { return r.Quantity == study.RateQuantity }

// IsRate reports whether the pair is of rejection rates.
func (p *Pair) IsRate() bool { return isRate(p.Old) }

// shareOf returns the count behind a share. A replicate without an interval is no part of a coverage.
func shareOf(r *study.Row) infer.Rate {
	if r.Quantity == rowset.Coverage {
		return rowset.Size(r)
	}
	return rowset.Rejections(r)
}

// interpretMeasure says what a significant difference in an estimate's or a choice's quantity means.
func interpretMeasure(pairs []*Pair, difference, level float64) Outcome {
	switch pairs[0].Old.Quantity {
	case bias:
		growth := 0.0
		for _, p := range pairs {
			growth += math.Abs(p.New.Value) - math.Abs(p.Old.Value)
		}
		return worseIf(growth > 0, MoreBias)
	case rmse:
		return worseIf(difference > 0, MoreError)
	case rowset.Correct:
		return worseIf(difference < 0, LessCorrect)
	case rowset.Coverage:
		return interpretCoverage(pairs, difference, level)
	}
	return Moved
}

func worseIf(isWorse bool, regression Outcome) Outcome {
	if isWorse {
		return regression
	}
	return Improved
}

// interpretCoverage holds the new side's misses to the old side's level, as a size is held to α.
func interpretCoverage(pairs []*Pair, difference, level float64) Outcome {
	var misses infer.Rate
	alpha := 0.0
	for _, p := range pairs {
		covers := shareOf(p.New)
		misses.X += covers.N - covers.X
		misses.N += covers.N
		alpha += (1 - confidenceOf(p.Old)) / float64(len(pairs))
	}
	switch {
	case difference < 0 && misses.AtLeast(alpha) < level:
		return LessCoverage
	case difference > 0 && misses.AtMost(alpha/2) < level:
		return Overcoverage
	}
	return Changed
}

// confidenceOf returns the level of a row's intervals: its option confidence, or else 0.95.
func confidenceOf(r *study.Row) float64 {
	if stated := r.Settings().Float("confidence"); stated > 0 && stated < 1 {
		return stated
	}
	return 0.95
}
