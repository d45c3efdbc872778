package generators

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/memo"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/numerics/num"
)

// transform writes a law as a function of a standard normal Z.
type transform = func(z float64) float64

// margin is a law of mean 0 and variance 1. margin_laws.go has the named ones.
type margin struct {
	of transform
	// ofAll, if set, replaces many values with their transforms, faster than of does.
	ofAll func(x []float64)
	// exact, if set, makes a slow transform. A named margin has a table of that for its of.
	exact func() transform
	// hermite[k] is E[of(Z)·Heₖ(Z)]/√k!. By Mehler's formula, normals with
	// correlation ρ give two margins the correlation Σ aₖbₖρᵏ.
	hermite []float64
	// isWild says that this series does not settle, so that a copula cannot use it.
	isWild bool
	// direct, if set, is a quicker way to independent values than through of.
	direct             func(x []float64, r *Rand)
	skewness, kurtosis float64
	warning            string
}

// completed gives it its table and its series.
func (m *margin) completed() *margin {
	if m.exact != nil {
		t := newTable(m.exact())
		m.of, m.ofAll = t.of, t.apply
	}
	if m.hermite == nil && !m.isWild {
		m.hermite = expand(m.of, 60)
	}
	return m
}

// fill sets x to independent values.
func (m *margin) fill(x []float64, r *Rand) {
	if m.direct != nil {
		m.direct(x, r)
		return
	}
	r.Normals(x)
	m.apply(x)
}

// apply takes normals to the margin.
func (m *margin) apply(x []float64) {
	if m.ofAll != nil {
		m.ofAll(x)
		return
	}
	for i, z := range x {
		x[i] = m.of(z)
	}
}

func areAlike(margins []*margin) bool {
	return lists.Every(margins, func(m *margin) bool { return m == margins[0] })
}

// byColumn returns the function that takes rows of normals to these margins.
func byColumn(margins []*margin) func(x []float64) {
	if areAlike(margins) {
		return margins[0].apply
	}
	return func(x []float64) {
		for ; len(x) > 0; x = x[len(margins):] {
			for j, m := range margins {
				m.apply(x[j : j+1])
			}
		}
	}
}

func warningsOf(margins []*margin) []string {
	all := lists.Once(lists.Map(margins, func(m *margin) string { return m.warning }))
	return lists.Filter(all, func(warning string) bool { return warning != "" })
}

var marginNames = []string{
	"normal", "uniform", "laplace", "exponential", "chi-square(DF)", "gamma(SHAPE)", "beta(A, B)",
	"lognormal(SD)", "skew-normal(SLANT)", "t(DF)", "likert(POINTS)", "likert(P1:P2:…)",
}

var marginsSetting = setting.Spec{
	Name: "margins",
	Kind: setting.Words,
	Doc:  "one for all columns or one for each, of " + strings.Join(marginNames, ", "),
}

var named memo.Of[*margin]

// namedMargins returns the margin of each of p columns. A copula refuses some.
func namedMargins(words []string, p int, forCopula bool) ([]*margin, error) {
	words, err := specs.ByColumn(marginsSetting.Name, words, p)
	if err != nil {
		return nil, err
	}
	byWord := map[string]*margin{}
	for _, word := range lists.Once(words) {
		m, err := parseMargin(strings.ToLower(word))
		if err == nil && forCopula && m.isWild {
			err = errNoVariance
		}
		if err != nil {
			return nil, setting.Errorf(marginsSetting.Name, "%q: %w", word, err)
		}
		byWord[word] = named.Get(word, m.completed)
	}
	return lists.Map(words, func(word string) *margin { return byWord[word] }), nil
}

var errNoVariance = errors.New("a copula needs DF from 2.5, since at 2 and below there is no variance; " +
	"for less, use the distribution independent or t")

// cutMargin splits a word such as beta(2, 5) into its name and its numbers.
func cutMargin(word string) (name string, args []float64, err error) {
	name, rest, _ := strings.Cut(word, "(")
	for _, field := range strings.FieldsFunc(rest, func(r rune) bool { return strings.ContainsRune(":, )", r) }) {
		x, err := strconv.ParseFloat(field, 64)
		isAllowed := x > 0 || name == "skew-normal"
		if err != nil || !isAllowed || !num.IsFinite(x) {
			return "", nil, fmt.Errorf("%q is not a positive number", field)
		}
		args = append(args, x)
	}
	return name, args, nil
}

func parseMargin(word string) (*margin, error) {
	name, args, err := cutMargin(word)
	if err != nil {
		return nil, err
	}
	allWithin := func(count int, low, high float64) bool {
		return len(args) == count && lists.Every(args, func(x float64) bool { return x >= low && x <= high })
	}
	within := func(low, high float64) bool { return allWithin(1, low, high) }
	switch {
	case word == "normal":
		return standardNormal(), nil
	case word == "uniform":
		return uniform(), nil
	case word == "laplace":
		return laplace(), nil
	case word == "exponential":
		return exponential(), nil
	case word == "lognormal":
		return lognormal(1), nil
	case name == "lognormal" && within(0.01, 2):
		return lognormal(args[0]), nil
	case name == "chi-square" && within(0.5, 1000):
		return gamma(args[0] / 2), nil
	case name == "gamma" && within(0.1, 500):
		return gamma(args[0]), nil
	case name == "beta" && allWithin(2, 0.1, 500):
		return beta(args[0], args[1]), nil
	case name == "skew-normal" && within(-mostSlant, mostSlant):
		return skewNormal(args[0]), nil
	case name == "t" && within(leastDF, 1000):
		return student(args[0]), nil
	case word == "likert":
		return likert(binomialWeights(5)), nil
	case name == "likert" && within(2, 20) && args[0] == math.Trunc(args[0]):
		return likert(binomialWeights(int(args[0]))), nil
	case name == "likert" && len(args) > 1:
		return likert(args), nil
	}
	usage, known := marginUsage[name]
	if !known {
		usage = "unknown margin; " + suggest.Among(name, marginNames)
	}
	return nil, errors.New(usage)
}

var marginUsage = map[string]string{
	"lognormal":   "write lognormal(SD), with the SD of the logarithm from 0.01 to 2",
	"chi-square":  "write chi-square(DF), with DF from 0.5 to 1000",
	"gamma":       "write gamma(SHAPE), with SHAPE from 0.1 to 500; it is standardised, so it has no scale",
	"beta":        "write beta(A, B), with both from 0.1 to 500",
	"skew-normal": "write skew-normal(SLANT), with SLANT from -50 to 50",
	"t":           "write t(DF), with DF from 0.5 to 1000",
	"likert":      "write likert(POINTS), with 2 to 20 points, or their weights as in likert(1:2:4:2:1)",
}
