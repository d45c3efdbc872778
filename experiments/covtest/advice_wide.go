package covtest

import (
	"fmt"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
)

// Which tests for large p to run, and how far each holds its level, by the study "recommendations-large-p".

// hasManyColumns reports whether they are too many for the classical tests.
func (d Design) hasManyColumns() bool { return d.P > 20 && d.subjectsPerColumn() < 2 }

// hasMoreColumns reports whether they also outnumber the subjects.
func (d Design) hasMoreColumns() bool { return d.hasManyColumns() && d.subjectsPerColumn() < 1 }

// withWideTests adds tests for large p to a hypothesis's usual advice. A wide sample
// gets only the tests that need no p×p matrix.
func withWideTests(usual func(Design) []string, wide ...string) func(Design) []string {
	return func(d Design) []string {
		if !d.hasManyColumns() {
			return usual(d)
		}
		return lists.Filter(slices.Concat(usual(d), wide), func(name string) bool {
			test := testNamed(name)
			return !d.isWide() || test.worksByRows(d)
		})
	}
}

// fromTenSubjects returns the trust in a test that was studied from there on.
func fromTenSubjects(trust func(Design) standing) func(Design) standing {
	return func(d Design) standing {
		if d.nu() < 9 {
			return distrust("its level has been studied from 10 subjects on.")
		}
		return trust(d)
	}
}

func relyingOn(text string) func(Design) standing {
	return fromTenSubjects(func(Design) standing { return relyOn(text) })
}

var (
	trustNormalTheory = relyingOn("holds its level at any p" + normalOnly)
	trustWangYao      = relyingOn("holds its level for independent columns that are normal or light-tailed; " +
		"skewness can triple it, and subjects who vary more than others make it reject far too often.")
	trustSquaredCorrelations = relyingOn("holds its level for independent columns of any distribution; " +
		"it also rejects for dependence without correlation.")

	trustChenZhangZhong = fromTenSubjects(func(d Design) standing {
		if d.Hypothesis == identityMatrix {
			return relyOn("liberal: up to twice its level for normal data, and four times with heavy tails or skewness.")
		}
		return relyOn("liberal: up to twice its level for normal data, and nearly three times with heavy tails or skewness.")
	})

	// Its bias term is right only while p is of the order of n².
	trustSpatialSign = fromTenSubjects(func(d Design) standing {
		if d.P > d.N*d.N {
			return distrust(fmt.Sprintf("beyond n² = %d columns it can reject far too often, even for normal data.", d.N*d.N))
		}
		return relyOn("near its level for normal, light-tailed and heavy-tailed data; skewness can double or triple it.")
	})
)

func trustCaiJiang(d Design) standing {
	if d.nu() < 59 || d.P > d.nu() {
		return distrust("it hardly ever rejects for normal data, and heavy tails or skewness can make it reject far too often.")
	}
	return relyOn("keeps below its level" + normalOnly)
}
