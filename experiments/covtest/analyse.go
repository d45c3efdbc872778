package covtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/num"
	"github.com/covlab/covlab/internal/rng"
	"github.com/covlab/covlab/internal/structure"
)

// Request says what Analyse is to do. Only Hypothesis is required.
type Request struct {
	Hypothesis string
	// Tests names the tests to run. By default the usual ones run, the recommended one first.
	Tests []string
	// Brief cuts the default tests down to the recommended one and clrt.
	Brief bool
	// Settings holds the hypothesis's settings and the tests' options, such as
	// "blocks": "2 3", "rho0": "0.5" or "permutations": "9999".
	Settings setting.Values
	Columns  []string // names for messages
	Groups   []string // a label for each row; each group's means are removed
	Seed     int64
	Kernel   string
	// KeepPermuted names a test whose permutation distribution is returned.
	KeepPermuted string
}

// Analysis is the outcome of Analyse.
type Analysis struct {
	Hypothesis string
	N, P       int
	// Fitted is the P×P covariance matrix fitted under the hypothesis by maximum
	// likelihood, or nil if there is none.
	Fitted    []float64
	Estimates []Estimate
	Findings  []Finding
	Notes     []string
}

// Estimate is a named summary of the data or of the fit.
type Estimate struct {
	Name  string
	Value float64
}

// Finding is one test's answer.
type Finding struct {
	Test string
	Result
	// Undefined says why the test has no result, if it has none.
	Undefined string
	// Trust says how far the test holds its level at this n and p.
	Trust       string
	Recommended bool
	Permuted    []float64 // see Request.KeepPermuted
}

// MonteCarloError returns the standard error of a p-value from random draws, and 0 for any other.
func (r Result) MonteCarloError() float64 {
	if r.Draws == 0 || r.Exact {
		return 0
	}
	return math.Sqrt(r.P * (1 - r.P) / float64(r.Draws))
}

// Analyse tests a hypothesis on data with a row for each subject, through the
// same code as the simulations. A permutation p-value is exact if there are at
// most 2²⁰ permutations, and otherwise (1 + count)/(1 + B).
func Analyse(rows [][]float64, r Request) (Analysis, error) {
	sample, err := sampleOf(rows, r.Groups)
	if err != nil {
		return Analysis{}, err
	}
	draws := strconv.Itoa(defaultDraws(len(sample.X)))
	d := Design{Hypothesis: r.Hypothesis, N: sample.N, P: sample.P, groups: sample.groups, real: true,
		Settings: setting.Values{"permutations": draws, "resamples": draws}.With(r.Settings)}
	fit, err := d.resolved(Test{grouped: true})
	if err != nil {
		return Analysis{}, err
	}
	if trace := num.Trace(sample.Covariance(), d.P); trace > 1e140 || trace > 0 && trace < 1e-140 {
		return Analysis{}, errors.New("the values are too large or too small to square; change their units")
	}
	a := Analysis{Hypothesis: d.Hypothesis, N: d.N, P: d.P, Notes: fit.notes()}
	cause := degeneracy(sample, r.Columns)
	if cause != "" {
		a.Notes = append(a.Notes, "The covariance matrix is singular: "+cause+".")
	}
	a.Fitted, a.Estimates = fit.describe(sample)

	names, recommended := d.advised()
	if r.Tests != nil {
		names = r.Tests
	} else if r.Brief {
		names = slices.DeleteFunc(names, func(name string) bool { return name != recommended && name != "clrt" })
	}
	if err := d.checkUsed(names, r.Settings); err != nil {
		return Analysis{}, err
	}
	for _, name := range names {
		finding, err := d.find(name, sample, r)
		if err != nil {
			return Analysis{}, err
		}
		if finding.Undefined == "" {
			finding.Trust, finding.Recommended = d.trust(name), name == recommended
		} else if cause != "" {
			finding.Undefined += "; " + cause
		}
		a.Findings = append(a.Findings, finding)
	}
	return a, nil
}

// defaultDraws keeps the answer within seconds on large data.
func defaultDraws(cells int) int {
	switch {
	case cells <= 20_000:
		return 9999
	case cells <= 500_000:
		return 999
	}
	return 199
}

func (d Design) find(name string, sample *Sample, r Request) (Finding, error) {
	finding, session := Finding{Test: name}, Session{Kernel: r.Kernel}
	if name == r.KeepPermuted {
		d.observe = func(statistic float64) { finding.Permuted = append(finding.Permuted, statistic) }
	}
	runner, err := session.Prepare(name, d, nil)
	if errors.Is(err, ErrNotApplicable) {
		finding.Undefined = err.Error()
		return finding, nil
	} else if err != nil {
		return finding, err
	}
	var out [1]Outcome
	streams := rng.NewKey(fmt.Sprintf("seed %d, %s of %s", r.Seed, name, d.Hypothesis))
	if err := runner.Run(context.Background(), streams, []*Sample{sample}, out[:]); err != nil {
		return finding, err
	}
	if out[0].Err != nil {
		finding.Undefined = out[0].Err.Error()
	} else {
		finding.Result = out[0].Result
	}
	return finding, nil
}

// checkUsed refuses a setting that neither the hypothesis nor any of the tests reads.
func (d Design) checkUsed(names []string, given setting.Values) error {
	h, _ := LookupHypothesis(d.Hypothesis)
	specs := append([]setting.Spec{permutationsOption, {Name: "resamples"}}, h.Settings...)
	for _, name := range names {
		test, err := Lookup(name)
		if err != nil {
			return err
		}
		if test.external {
			return errors.New("the test \"command\" runs only in studies")
		}
		specs = append(specs, test.Options...)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.ContainsFunc(specs, func(s setting.Spec) bool { return s.Name == name }) {
			return setting.Errorf(name, "is not read by %s or by the tests chosen; leave it out (covlab list tests shows what each reads)", d.Hypothesis)
		}
	}
	return nil
}

// sampleOf copies the rows into a sample, with each group's rows together.
func sampleOf(rows [][]float64, groups []string) (*Sample, error) {
	n, p := len(rows), 0
	if n > 0 {
		p = len(rows[0])
	}
	switch {
	case n < 2 || p < 2:
		return nil, fmt.Errorf("the data have %d subjects and %d variables; a test needs at least two of each", n, p)
	case n > structure.MaxRows || p > structure.MaxColumns || n*p > structure.MaxCells:
		return nil, fmt.Errorf("%d subjects by %d variables is beyond the limits of %d subjects, %d variables and %d values; choose fewer", n, p, structure.MaxRows, structure.MaxColumns, structure.MaxCells)
	case groups != nil && len(groups) != n:
		return nil, fmt.Errorf("there are %d group labels for %d rows; give one a row", len(groups), n)
	}
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	if groups != nil {
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(groups[a], groups[b]) })
	}
	s := NewSample(n, p)
	for at, i := range order {
		if len(rows[i]) != p || slices.ContainsFunc(rows[i], func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
			return nil, fmt.Errorf("row %d does not hold %d finite numbers; complete it or leave it out", i+1, p)
		}
		copy(s.X[at*p:], rows[i])
		if groups != nil {
			if at == 0 || groups[i] != groups[order[at-1]] {
				s.groups = append(s.groups, 0)
			}
			s.groups[len(s.groups)-1]++
		}
	}
	return s, nil
}
