package covtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// Request says what Analyse is to do. Only Hypothesis is required.
type Request struct {
	Hypothesis string
	// Tests names the tests to run. By default the usual ones run, the recommended one first.
	Tests []string
	// Brief cuts the default tests down to the recommended one and the classical
	// one: clrt, with exact-lrt where the sample is too small for that, or else lrt or box-m.
	Brief bool
	// Settings holds the hypothesis's settings and the tests' options, such as
	// "blocks": "2 3", "rho0": "0.5" or "permutations": "9999".
	Settings setting.Values
	Columns  []string // names for messages
	Groups   []string // a label for each row; each group's means are removed
	// Covariates has numbers for each row. Their linear effect on each column is
	// removed, with the same slopes in every group.
	Covariates [][]float64
	// Missing lets NaN mark a missing value. Only the tests that allow for those
	// have a result then, and the Analysis has no matrices and no estimates.
	Missing bool
	// SortsRows gives residual-rt the rows in an order that their values decide, so that the given order changes no draw.
	SortsRows bool
	Seed      int64
	Kernel    string
	// KeepPermuted names a test whose permutation distribution is returned.
	KeepPermuted string
	// Departures asks for Analysis.Departures. They take many times as long as the test.
	Departures bool
	// Progress, if set, is called before each test, with how many of them all are done.
	Progress func(test string, done, all int)
}

// Analysis is the outcome of Analyse.
type Analysis struct {
	Hypothesis string
	N, P       int
	// Observed is S, P×P with divisor N. With groups it is pooled over them. It and
	// Fitted are nil beyond 500 columns if those outnumber the subjects, and beyond 1,000.
	Observed []float64
	// Fitted is the matrix fitted under the hypothesis, or nil if there is none. It is
	// the maximum likelihood estimate; for type H, the least-squares one.
	Fitted    []float64
	Estimates []Estimate
	// Factors is set where a factor model has been fitted.
	Factors *Factors
	// Likelihood is that of the fit, or nil if the hypothesis has no lrt against any Σ.
	// Unstructured is that of S itself.
	Likelihood, Unstructured *Likelihood
	// FitRemark says why the fit failed, or that it ends on a boundary.
	FitRemark string
	Findings  []Finding
	// Departures has the entries of the upper triangle, if they were asked for and residual-rt has a result.
	Departures []Departure
	Notes      []string
}

// Estimate is a named summary of the data or of the fit.
type Estimate struct {
	Name  string
	Value float64
}

// Factors is a fitted factor model, for columns and factors that have the variance 1.
type Factors struct {
	// Loadings has a row for each column, with an entry for each factor. Those of the
	// hypothesis "factor" are rotated by varimax.
	Loadings     [][]float64
	Uniquenesses []float64
	// Correlations is nil where the model makes the factors uncorrelated.
	Correlations [][]float64
}

// Finding is one test's answer.
type Finding struct {
	Test string
	Result
	// Undefined says why the test has no result, if it has none.
	Undefined string
	// Trust says how far the test holds its level at this n and p.
	Trust string
	// Reliable says that simulations bear its level out at this n and p, for the data that Trust names.
	Reliable bool
	// Recommended marks the test to believe. There is none if no test that ran can be relied on.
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
	return AnalyseContext(context.Background(), rows, r)
}

// AnalyseContext is Analyse, but returns the context's error soon after that ends.
func AnalyseContext(ctx context.Context, rows [][]float64, r Request) (Analysis, error) {
	sample, err := sampleOf(rows, r)
	if err != nil {
		return Analysis{}, err
	}
	return analyseUntil(ctx, sample, r)
}

// AnalyseMatrix is Analyse for the covariance matrix of n subjects, with divisor
// n − 1. A test that needs the rows themselves is undefined. A correlation matrix
// will do only for a hypothesis that is Usage.ScaleFree.
func AnalyseMatrix(covariance [][]float64, n int, r Request) (Analysis, error) {
	return AnalyseMatrixContext(context.Background(), covariance, n, r)
}

// AnalyseMatrixContext is AnalyseMatrix, but returns the context's error soon after that ends.
func AnalyseMatrixContext(ctx context.Context, covariance [][]float64, n int, r Request) (Analysis, error) {
	if r.Groups != nil || r.Covariates != nil {
		return Analysis{}, errors.New("groups and covariates need the subjects' rows; leave them out")
	}
	sample, err := summaryOf(covariance, n)
	if err != nil {
		return Analysis{}, err
	}
	return analyseUntil(ctx, sample, r)
}

// analyseUntil does not wait for a step that cannot be stopped: one fit, or a simulated
// null law, which is kept for later calls. That ends by itself, and nothing follows it.
func analyseUntil(ctx context.Context, sample *Sample, r Request) (Analysis, error) {
	if ctx.Done() == nil {
		return analyseSample(ctx, sample, r)
	}
	var a Analysis
	done := make(chan error, 1)
	go func() {
		var err error
		defer func() { done <- err }()
		defer fault.Recover(&err, "the analysis")
		a, err = analyseSample(ctx, sample, r)
	}()
	select {
	case err := <-done:
		return a, err
	case <-ctx.Done():
		return Analysis{}, ctx.Err()
	}
}

func analyseSample(ctx context.Context, sample *Sample, r Request) (Analysis, error) {
	d := Design{
		Hypothesis:   r.Hypothesis,
		N:            sample.N,
		P:            sample.P,
		Groups:       sample.Groups,
		Missing:      r.Missing && sample.X != nil,
		covariates:   len(sample.basis) / sample.N,
		matrixOnly:   sample.X == nil,
		variesRarely: sample.variesRarely(),
		oneSample:    true,
		abandoned:    func() bool { return ctx.Err() != nil },
	}
	d.Settings = d.settingsForData(sample, r.Settings)
	anyTest := Test{Grouped: true, AllowsMissing: true, traits: &traits{fromMatrix: true}}
	fit, err := d.resolved(anyTest)
	if err != nil {
		return Analysis{}, err
	}
	a := Analysis{Hypothesis: d.Hypothesis, N: d.N, P: d.P, Notes: fit.notes()}
	cause, err := fit.describeComplete(&a, sample, r.Columns)
	if err != nil {
		return Analysis{}, err
	}

	if r.Tests == nil && len(d.advised()) == 0 {
		return Analysis{}, fmt.Errorf("there is no test of %s; register one that has it among its Hypotheses, "+
			"or give it a Structure, or both Fit and DF", d.Hypothesis)
	}
	names := d.chosen(r)
	if err := d.checkRead(names, r.Settings); err != nil {
		return Analysis{}, err
	}
	for done, name := range names {
		if ctx.Err() != nil {
			return Analysis{}, ctx.Err()
		}
		if r.Progress != nil {
			r.Progress(name, done, len(names))
		}
		finding, err := d.find(name, d.sampleFor(name, sample, r), r)
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return Analysis{}, err
		}
		if name == "residual-rt" && finding.Undefined == "" && d.lacksItsFit(a) {
			finding = Finding{Test: name, Undefined: a.FitRemark}
		}
		if finding.Undefined == "" {
			standing := d.trust(name)
			finding.Trust = standing.text
			finding.Reliable = standing.reliable
		} else if cause != "" {
			finding.Undefined += "; " + cause
		}
		a.Findings = append(a.Findings, finding)
	}
	d.recommend(a.Findings)
	if r.Departures && !d.Missing {
		a.Departures, err = d.findDepartures(a.Findings, sample, r)
		err = cmp.Or(ctx.Err(), err)
		if errors.Is(err, errDeparturesLost) {
			a.Notes = append(a.Notes, "There are no departures: "+err.Error()+".")
		} else if err != nil {
			return Analysis{}, err
		}
	}
	a.Notes = slices.Concat(a.Notes, d.idleSettings(a.Findings, r.Settings), d.shadowNotes(names))
	return a, nil
}

// lacksItsFit reports whether the search for the estimate has failed. That of residual-rt, on
// another scale, can then stop on the way to a singular matrix, which is no estimate either.
func (d Design) lacksItsFit(a Analysis) bool {
	return d.null().iterates && testNamed("residual-rt").isOwn() && a.Likelihood != nil && math.IsNaN(a.Likelihood.Log)
}

// chosen returns the tests to run.
func (d Design) chosen(r Request) []string {
	if r.Tests != nil {
		return r.Tests
	}
	names := d.advised()
	if !r.Brief {
		return names
	}
	kept := []string{d.best(names), "clrt", "box-m"}
	if !slices.Contains(names, "clrt") {
		kept = append(kept, "lrt")
	}
	if !d.trust("clrt").reliable {
		kept = append(kept, "exact-lrt")
	}
	return slices.DeleteFunc(names, func(name string) bool { return !slices.Contains(kept, name) })
}

// settingsForData lays the given settings over the options by which a test of data
// differs from one in a study. A study that sets them runs the very same tests.
func (d Design) settingsForData(sample *Sample, given setting.Values) setting.Values {
	draws := defaultDraws(len(sample.X))
	if d.Missing {
		draws = defaultDrawsWithMissing(d)
	}
	resamples := draws
	if d.null().iterates && sample.P > 8 { // each is a search
		resamples = min(draws, 999)
	}
	settings := setting.Values{
		permutationsOption.Name: strconv.Itoa(draws),
		resamplesOption.Name:    strconv.Itoa(resamples),
		ruleOption.Name:         "data",
	}.With(given)
	if singular, _ := specs.Canonical(singularOption, given[singularOption.Name]); singular == "redraw" {
		delete(settings, singularOption.Name) // there is no other sample to draw
	}
	return settings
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

// defaultDrawsWithMissing is lower, since those shuffles are not vector code.
func defaultDrawsWithMissing(d Design) int {
	switch products := d.N * d.P * d.P; {
	case products <= 5000:
		return 9999
	case products <= 500_000:
		return 999
	}
	return 199
}

func (d Design) find(name string, sample *Sample, r Request) (Finding, error) {
	finding := Finding{Test: name}
	session := Session{Kernel: r.Kernel}
	if name == r.KeepPermuted {
		d.observe = func(statistic float64) { finding.Permuted = append(finding.Permuted, statistic) }
	}
	runner, err := session.Prepare(name, d, nil)
	if errors.Is(err, ErrNotApplicable) {
		finding.Undefined = err.Error()
		return finding, nil
	}
	if err != nil {
		return finding, err
	}
	var out [1]Outcome
	if err := runner.Run(context.Background(), r.streams(name), []*Sample{sample}, out[:]); err != nil {
		return finding, err
	}
	if out[0].Err != nil {
		finding.Undefined = out[0].Err.Error()
	} else {
		finding.Result = out[0].Result
	}
	return finding, nil
}

// streams names a test's random streams.
func (r Request) streams(test string) rng.Key {
	return rng.NewKey(fmt.Sprintf("seed %d, %s of %s", r.Seed, test, r.Hypothesis))
}

// findDepartures returns nothing unless residual-rt has answered the question that was asked.
func (d Design) findDepartures(findings []Finding, sample *Sample, r Request) ([]Departure, error) {
	const test = "residual-rt"
	answered := slices.ContainsFunc(findings, func(f Finding) bool { return f.Test == test && f.Undefined == "" })
	if !answered || !testNamed(test).isOwn() || d.givesRho() || d.width() == 1 || !d.showsMatrices() {
		return nil, nil
	}
	session := Session{Kernel: r.Kernel}
	runner, err := session.Prepare(test, d, nil)
	if err != nil {
		return nil, err
	}
	sample = d.sampleFor(test, sample, r)
	sample.random = r.streams(test).At(sample.replicate, sample.attempt)
	return runner.design.departures(sample)
}
