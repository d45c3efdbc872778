package roles

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/memo"
)

// statistic is something that people compute below a column, or beside a row.
type statistic struct {
	name string
	of   func(p profile) float64
	// drift is how far rounding n values to a step can move it, in steps.
	drift func(n float64, p profile) float64
}

func mean(p profile) float64 { return stat.Mean(p.sorted, nil) }

func size(p profile) float64 { return float64(p.n()) }

func standardError(p profile) float64 { return p.sd / math.Sqrt(size(p)) }

func populationSD(p profile) float64 { return p.sd * math.Sqrt(1-1/size(p)) }

func interval(p profile) float64 {
	if p.n() < 2 {
		return math.NaN()
	}
	point := tPoints.Get(strconv.Itoa(p.n()), func() float64 {
		return distuv.StudentsT{Sigma: 1, Nu: size(p) - 1}.Quantile(0.975)
	})
	return point * standardError(p)
}

var tPoints memo.Of[float64]

func geometricMean(p profile) float64 { return stat.GeometricMean(p.sorted, nil) }

func exact(float64, profile) float64 { return 0 }

func halfAStep(float64, profile) float64 { return 0.5 }

func likeMean(n float64, _ profile) float64 { return 1 / math.Sqrt(n) }

func likeSum(n float64, _ profile) float64 { return math.Sqrt(n) }

func likeError(n float64, _ profile) float64 { return 2 / n }

func likeVariance(n float64, p profile) float64 { return 2 * p.sd / math.Sqrt(n) }

func likePerCent(n float64, p profile) float64 { return 100 / math.Sqrt(n) / math.Abs(mean(p)) }

var (
	meanStatistic = statistic{name: "mean", of: mean, drift: likeMean}
	sumStatistic  = statistic{
		name:  "sum",
		of:    func(p profile) float64 { return floats.Sum(p.sorted) },
		drift: likeSum,
	}
	countStatistic = statistic{name: "count", of: size, drift: exact}
)

// Of two statistics that a row matches equally well, it takes the earlier: a row of 8s
// below eight ratings is their count before it is their rounded mean.
var statistics = []statistic{
	countStatistic,
	meanStatistic,
	sumStatistic,
	{name: "SD", of: func(p profile) float64 { return p.sd }, drift: likeMean},
	{name: "standard error", of: standardError, drift: likeError},
	{name: "median", of: func(p profile) float64 { return p.median }, drift: halfAStep},
	{name: "minimum", of: func(p profile) float64 { return p.low }, drift: exact},
	{name: "maximum", of: func(p profile) float64 { return p.top }, drift: exact},
	{name: "variance", of: func(p profile) float64 { return p.sd * p.sd }, drift: likeVariance},
	{name: "CV in per cent", of: func(p profile) float64 { return 100 * p.sd / mean(p) }, drift: likePerCent},
	{name: "CV", of: func(p profile) float64 { return p.sd / mean(p) }, drift: exact},
	{name: "SD with divisor n", of: populationSD, drift: likeMean},
	{
		name:  "variance with divisor n",
		of:    func(p profile) float64 { return populationSD(p) * populationSD(p) },
		drift: likeVariance,
	},
	{name: "range", of: func(p profile) float64 { return p.top - p.low }, drift: exact},
	{
		name:  "lower quartile",
		of:    func(p profile) float64 { return quantile(p.sorted, 0.25) },
		drift: halfAStep,
	},
	{
		name:  "upper quartile",
		of:    func(p profile) float64 { return quantile(p.sorted, 0.75) },
		drift: halfAStep,
	},
	{
		name:  "interquartile range",
		of:    func(p profile) float64 { return quantile(p.sorted, 0.75) - quantile(p.sorted, 0.25) },
		drift: halfAStep,
	},
	{name: "geometric mean", of: geometricMean, drift: likeMean},
	{name: "half-width of the 95% interval", of: interval, drift: likeError},
	{
		name:  "half-width of the normal 95% interval",
		of:    func(p profile) float64 { return 1.96 * standardError(p) },
		drift: likeError,
	},
	{name: "lower 95% limit", of: func(p profile) float64 { return mean(p) - interval(p) }, drift: likeMean},
	{name: "upper 95% limit", of: func(p profile) float64 { return mean(p) + interval(p) }, drift: likeMean},
}

// window returns the width of the narrowest window in which a cell matches a
// computed value, or 0 if it does not match. The first is that of its own digits.
// The second allows for a value that was computed before the data were rounded.
func window(cell, step, computed, drift float64) float64 {
	distance := math.Abs(cell - computed)
	switch {
	case distance <= 0.5001*step:
		return step
	case distance <= 0.5*step+drift:
		return step + 2*drift
	}
	return 0
}

// ChanceIn returns the chance that a value with this spread falls in a window near its centre.
func ChanceIn(width, spread float64) float64 {
	if !(spread > 0) {
		return 1
	}
	return min(1, width/(math.Sqrt(2*math.Pi)*spread))
}

// roundingOf returns the step to which a column's values may have been rounded. Whole numbers count as exact.
func roundingOf(c *column) float64 {
	sample := c.Decimals[:min(len(c.Decimals), 200)]
	places := profileOf(lists.Map(sample, func(d int8) float64 { return float64(d) }))
	if places.n() == 0 || places.median <= 0 {
		return 0
	}
	return math.Pow10(-int(math.Ceil(places.median)))
}
