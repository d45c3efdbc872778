package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/testkit"
)

// The option way picks how a script gets one normal value.
func TestEachReplicateHasItsOwnRandomNumbers(t *testing.T) {
	t.Parallel()
	const f = `from random import gauss
from numpy.random import normal
import scipy.stats
from functools import partial
class Holder:
    source = random.Random(2)
ways = [partial(gauss, 0, 1), normal, scipy.stats.norm().rvs, partial(random.Random(1).gauss, 0, 1), lambda: Holder.source.gauss(0, 1),
    np.random.default_rng(1).normal, np.random.default_rng().normal, np.random.RandomState(1).normal,
    partial(scipy.stats.norm.rvs, random_state=np.random.default_rng(3)),
    lambda: np.random.default_rng().normal(), lambda: random.Random().gauss(0, 1), lambda: __import__("late").source.gauss(0, 1)]
f = lambda x, way: math.erfc(ways[way]() / math.sqrt(2)) / 2`
	const text = single + "replicates: 200, keep: p-values, way: {from: 0, to: 11}, tests: [{use: command, run: RUN, options: [way]}]}]"
	l := withNumPy(t, "scipy")
	pValues := func(workers int) string {
		p := newProject(t, l, f, text)
		p.write("late.py", "import random\nsource = random.Random(1)\n")
		p.computes("each way", 2400, engine.Options{Workers: workers})
		all := pValuesOf(t, p.out)
		for _, rows := range lists.Group(testkit.ReadCSV(t, p.out, "p.csv"), func(r testkit.Record) string { return r["way"] }) {
			distinct := lists.Distinct(lists.Map(rows, func(r testkit.Record) string { return r["p_value"] }))
			same(t, "way "+rows[0]["way"], fmt.Sprint(len(distinct)), "200")
		}
		return all
	}
	same(t, "the number of workers", pValues(2), pValues(1))
}

// Half the difference of two independent uniform values, plus ½, is below 0.3 with the chance 2·0.3².
func TestTwoGeneratorsOfAScriptAreIndependent(t *testing.T) {
	t.Parallel()
	const f = "a, b = random.Random(1), random.Random(2)\nf = lambda x: (1 + a.random() - b.random()) / 2"
	rates := testkit.ReadCSV(t, plugIn(t, inPython, f, onePlugIn, allowed), "results.csv")
	testkit.Near(t, "the rate", rates[1].Float("rate"), 0.18, 0.05)
}

// Seeding is left out until a function is seen to need it, and here only the making of a generator shows that.
func TestAGeneratorWithoutASeedGetsTheReplicates(t *testing.T) {
	t.Parallel()
	const f = "f = lambda x: random.Random().random() if x[0][0] > 2 else 1.0"
	one := pValuesOf(t, plugIn(t, inPython, f, onePlugIn, engine.Options{Workers: 1}))
	same(t, "the number of workers", pValuesOf(t, plugIn(t, inPython, f, onePlugIn, engine.Options{Workers: 3})), one)
}

// A package that is loaded on the first call may draw random numbers.
func TestAFirstCallMayDifferFromTheRest(t *testing.T) {
	t.Parallel()
	const f = "is_first <- TRUE\nf <- function(x) { if (is_first) runif(1); is_first <<- FALSE; runif(1) }"
	want := pValuesOf(t, plugIn(t, inR, "f <- function(x) runif(1)", onePlugIn, allowed))
	same(t, "a first call", pValuesOf(t, plugIn(t, inR, f, onePlugIn, allowed)), want)
}

func TestWhatAScriptDrawsAsItLoadsNeedsASeed(t *testing.T) {
	t.Parallel()
	const f = "level = random.random()\nf = lambda x: level"
	_, err := newProject(t, inPython, f, oneScript).run(engine.Options{Workers: 2})
	refused(t, err, "two processes give other answers", "set a seed at its top")
	newProject(t, inPython, "random.seed(1)\n"+f, oneScript).computes("with a seed", 200, engine.Options{Workers: 2})
}

const drawnBy = `{plot: none, experiments: [{hypothesis: diagonal, truth: ar1, rho: 0.6, n: 20, p: 2, replicates: 10,
  distribution: command, generator: RUN, tests: [lrt]}]}`

func TestAGeneratorThatWouldGiveWrongRatesStops(t *testing.T) {
	t.Parallel()
	for body, want := range map[string]string{
		"normal()":                                "columns 1 and 2 have a covariance of about",
		"normal() %*% chol(sigma) + 0.5":          "column 1 has a mean of about 0.5, not 0",
		"normal() %*% chol(sigma) * sqrt(0.5)":    "column 1 has a variance of about 0.5, not 1",
		"matrix(rt(40, 5), 20) %*% chol(sigma)":   "column 1 has a variance of about 1.7, not 1",
		"set.seed(1); normal() %*% chol(sigma)":   "the same sample for every replicate",
		"set.seed(count <<- count + 1); normal()": "cannot be reproduced",
	} {
		f := "count <- 0; normal <- function() matrix(rnorm(40), 20)\nf <- function(sigma) {" + body + "}"
		_, err := newProject(t, inR, f, drawnBy).run(allowed)
		refused(t, err, `"Rscript mine"`, want)
	}
}

// Each law has mean 0 and variance 1, though most samples show far less. The seeds differ with n.
func TestHeavyTailsAreNoDeparture(t *testing.T) {
	t.Parallel()
	const f = `f <- function(n, sigma, law) matrix(switch(law,
	  rt(2 * n, 2.1) / sqrt(21),
	  (rlnorm(2 * n, 0, 2.5) - exp(3.125)) / sqrt(exp(12.5) - exp(6.25)),
	  rnorm(2 * n, 0, ifelse(runif(2 * n) < 0.001, 100, 1)) / sqrt(10.999)), n) %*% chol(sigma)`
	text := strings.Replace(drawnBy, "n: 20", "n: [10, 30, 100], law: [1, 2, 3], generator-options: [law]", 1)
	newProject(t, inR, f, text).computes("heavy tails", 90, allowed)
}

// Fifty samples of this law are nearly always the same, with no event in them.
func TestRareEventsAreNoFixedSeed(t *testing.T) {
	t.Parallel()
	const f = "f <- function(n) matrix(rbinom(2 * n, 1, 1e-4) - 1e-4, n) / sqrt(1e-4 * (1 - 1e-4))"
	text := strings.Replace(drawnBy, "rho: 0.6, n: 20", "rho: 0, n: [10, 12]", 1)
	newProject(t, inR, f, text).computes("rare events", 20, allowed)
}

// The values are −1/3 or, one time in ten, 3. With the intercept of normal data, far fewer would leave.
func TestDropoutHoldsUnderAScriptsOwnLaw(t *testing.T) {
	t.Parallel()
	l := language{inR.program, inR.head, "covlab_serve(function(x) mean(is.na(x[, 2])), f)"}
	const f = "f <- function(n) matrix(ifelse(runif(2 * n) < 0.1, 3, -1 / 3), n)"
	dir := plugIn(t, l, f, `experiments: [{kind: estimate, truth: identity, n: 100, p: 2, mean: 5, dropout: 0.3, dropout-slope: 2, replicates: 500,
	  distribution: command, generator: RUN, estimators: [{use: command, as: gone, run: RUN, missing: keep}]}]`, engine.Options{Workers: 2})
	testkit.Near(t, "the share who leave", quantities(t, dir)["gone mean"].Float("value"), 0.3, 0.01)
}
