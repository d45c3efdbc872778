package covtest

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/kernel"
)

// How far residual-rt holds its level, by the studies "recommendations" and "recommendations-missing".

const (
	tooFewPermutations     = "there are too few permutations for a p-value to reach 0.05."
	erraticWithFewSubjects = "with so few subjects, its size can be twice its level or less than half."
	nearForAll             = "near its level for normal, light-tailed, heavy-tailed and skewed data"
	holdsForAll            = "holds its level for normal, light-tailed, heavy-tailed and skewed data"
)

func trustResidual(d Design) standing {
	usual := trustOnCompleteData(d)
	switch {
	case !d.Missing || !usual.reliable:
		return usual
	case d.N < 12:
		return relyOn(erraticWithFewSubjects)
	}
	return relyOn("with values that are missing at random, near its level for normal, light-tailed and heavy-tailed data; " +
		"where skewed data decide who leaves, its size can be double or far less.")
}

func trustOnCompleteData(d Design) standing {
	h := d.null()
	switch {
	case h.dealsGroups():
		return trustDealing(d)
	case distinctShuffles(d) < 20 && d.width() > 1:
		return distrust(tooFewPermutations)
	case h.residualTrust != nil:
		return h.residualTrust(d)
	case d.hasMoreColumns():
		return relyOn(holdsForAll + "; with so many columns, margins as long-tailed as the lognormal can double it or more.")
	case h.iterates && d.nu() < 7:
		return relyOn(erraticWithFewSubjects)
	case d.N < 25:
		return relyOn("holds its level for normal, light-tailed and heavy-tailed data, and nearly so for skewed; " +
			"at this n, many tied rows can make it liberal.")
	}
	return relyOn(holdsForAll + ".")
}

// distinctShuffles returns how many values the statistic can take.
func distinctShuffles(d Design) float64 {
	// Shuffling every row alike changes nothing, so one row can be held in place.
	scheme := kernel.Scheme{N: d.nu() - 1, P: d.P, Signs: d.null().flipsSigns()}
	distinct := scheme.Size()
	if scheme.Signs { // nor does flipping a whole row
		distinct /= float64(int(1) << min(scheme.N, 30))
	}
	return distinct
}

func trustDealing(d Design) standing {
	// Either statistic has a most extreme deal, so the least p is 2 over their number.
	if distinctDeals(d.Groups) < 40 {
		return distrust(tooFewPermutations)
	}
	return relyOn(holdsForAll + ", and keeps below it in small groups; " +
		"if one group's tails are much heavier than another's, its size can be double or more.")
}

// distinctDeals counts the ways to deal the residuals, in which groups of one size may change places.
func distinctDeals(groups []int) float64 {
	logCount, dealt, alike := 0.0, 0, 0
	sizes := slices.Sorted(slices.Values(groups))
	for g, n := range sizes {
		for k := 1; k < n; k++ {
			dealt++
			logCount += math.Log(float64(dealt) / float64(k))
		}
		if g == 0 || n != sizes[g-1] {
			alike = 0
		}
		alike++
		logCount -= math.Log(float64(alike))
	}
	return math.Round(math.Exp(logCount))
}

// trustWithLoadings is for a fit that in effect regresses the columns on a common
// factor. That spreads an outlier over the other rows, as centring does.
func trustWithLoadings(d Design) standing {
	if d.nu() <= d.P {
		return distrust("it can reject far too often, even for normal data.")
	}
	return relyOn(nearForAll + "; with under two subjects a column, its size can be nearly double.")
}

// trustAtEqualCorrelations is for a fit that does the same where the correlation is high.
func trustAtEqualCorrelations(d Design) standing {
	if d.subjectsPerColumn() < 7 {
		return relyOn("near its level for most data; " +
			"heavy tails or skewness can double it if the correlation is high or the columns are many.")
	}
	return relyOn(nearForAll + ".")
}

// trustInBlocks is for a fit that keeps whole blocks of S, and so leaves little to shuffle.
func trustInBlocks(d Design) standing {
	if d.subjectsPerColumn() < 3 {
		return distrust("it hardly ever rejects.")
	}
	return relyOn("keeps below its level, even for columns that are uncorrelated but dependent, at some cost in power.")
}

// trustWithoutCorrelation is for a fit that keeps only the variances of S.
func trustWithoutCorrelation(Design) standing {
	return relyOn("holds its level for columns that are uncorrelated, even if they share each subject's scale; " +
		"for skewed data it keeps below it.")
}

// trustInManyParameters is for a fit that bends so much with the data that its permutations overstate what is left.
func trustInManyParameters(d Design) standing {
	if d.nu() < d.P {
		return distrust("with no more subjects than columns, the fit may not exist, and the test can be far from its level.")
	}
	return relyOn("near or below its level for normal, light-tailed, heavy-tailed and skewed data; " +
		"with few subjects it can be well below, at some cost in power.")
}

// trustInAGivenScale is for a hypothesis that fixes the scale. A sample that happens to lack the outliers seems too small for it.
func trustInAGivenScale(Design) standing {
	return relyOn(nearForAll + "; if rare outliers hold much of the variance, its size can be double or more.")
}

// trustInKronecker is for a separable fit.
func trustInKronecker(d Design) standing {
	if d.P == 4 && d.N < 25 {
		return relyOn("liberal for 2 × 2 columns and so few subjects: up to twice its level, and three times for skewed data.")
	}
	if d.nu() < 7 {
		return relyOn(erraticWithFewSubjects)
	}
	return relyOn(nearForAll + ".")
}
