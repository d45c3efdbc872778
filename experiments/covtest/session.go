package covtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/programs/command"
)

// Session runs tests on the replicates of a simulation. Each worker has its own,
// and closes it when done.
type Session struct {
	Kernel        string // "" chooses the fastest
	AllowCommands bool   // let the test "command" start programs
	Dir           string // where those programs run

	processes command.Pool
}

// Close ends the programs that the session started.
func (s *Session) Close() { s.processes.Close() }

// Notes returns what those programs have said since the last call that is about
// no replicate, such as a message on loading a package.
func (s *Session) Notes() []string { return s.processes.Notes() }

// Runner is a test prepared for one design.
type Runner struct {
	// Identity holds all that decides the results besides the samples and the stream.
	Identity string
	// Nanos is a rough time a replicate, the same on every machine.
	Nanos float64
	// Copies is how many buffers of a sample's size the test holds, at most.
	Copies int
	// Strict says that the test rejects when p < α; otherwise it does when p ≤ α.
	Strict bool
	// External says that the test runs a program.
	External bool
	// Custom says that the test or its hypothesis is a user's, in Go or as a program.
	Custom bool
	// Caution, if not empty, says why the test misleads at this design.
	Caution string

	test    Test
	design  Design
	session *Session
	apply   Func
	program command.Program
	private *Sample
}

// Outcome is a test's result on a replicate, or why it has none.
type Outcome struct {
	Result
	Err error
}

// ErrRedraw is the outcome of a test that asks for another sample in place of this one.
var ErrRedraw = errors.New("the sample is singular, and so was every one drawn in its place")

// Prepare readies the named test for d, whose Settings may hold more than the
// test reads. If levels are given, a P is only as exact as decisions at them need.
func (s *Session) Prepare(name string, d Design, levels []float64) (r *Runner, err error) {
	test, err := Lookup(name)
	if err != nil {
		return nil, err
	}
	d.kernel, err = kernel.Choose(s.Kernel)
	if err != nil {
		return nil, err
	}
	d, err = d.resolved(test)
	if err != nil {
		return nil, err
	}
	d.levels = slices.Sorted(slices.Values(levels))
	r = &Runner{
		Identity: test.identity(d),
		Nanos:    test.nanosFor(d),
		Copies:   test.copiesFor(d),
		Strict:   test.strict && !d.dataRule(),
		External: test.external,
		Custom:   test.external || test.runsUsersCode(d),
		test:     test,
		design:   d,
		session:  s,
	}
	if test.external {
		return r, r.prepareCommand()
	}
	if test.caution != nil {
		r.Caution = test.caution(d)
	}
	if !test.isOwn() {
		r.private = NewSample(d.N, d.P)
	}
	defer fault.Recover(&err, "the Prepare function of "+name)
	r.apply, err = test.Prepare(d)
	if err != nil || test.steps == nil {
		return r, err
	}
	return r, r.addSteps()
}

func (r *Runner) addSteps() error {
	steps, err := r.test.steps(r.design)
	if err != nil {
		return err
	}
	for _, step := range steps {
		r.Identity += " by " + step.Identity
		r.Nanos += step.Nanos
		r.Copies += step.Copies
		r.Custom = r.Custom || step.Custom
		r.Caution = cmp.Or(r.Caution, step.Caution)
	}
	return nil
}

// identity is part of the key of stored results, so its spelling must never change.
// It is the one place where revisions count.
func (t Test) identity(d Design) string {
	revision := t.Revision
	if t.revised != nil {
		revision += t.revised(d)
	}
	settings := d.Settings.With(nil)
	if t.isOwn() {
		delete(settings, leastN.Name) // it decides where there is a result, and changes none
	}
	identity := fmt.Sprintf("%s revision %d of %s with %s", t.Name, revision, d.Hypothesis, settings.String())
	h := d.null()
	if h.Revision != 0 {
		identity += fmt.Sprintf("hypothesis revision %d ", h.Revision)
	}
	for _, fitted := range t.fitted(d.Settings) {
		identity += fmt.Sprintf("%s revision %d ", fitted.Name, fitted.Revision)
	}
	// A user's Go code can change without a word. A command has its files' fingerprint instead.
	if !t.external && t.runsUsersCode(d) {
		identity += "in " + version.Program()
	}
	return identity
}

// runsUsersCode reports whether the test, its hypothesis or a structure that it fits is a user's.
func (t Test) runsUsersCode(d Design) bool {
	return !t.isOwn() || !lists.Every(append(t.fitted(d.Settings), d.null()), (*Hypothesis).isOwn)
}

func (t Test) nanosFor(d Design) float64 {
	nanos := 100.0
	if !t.worksByRows(d) && !t.external {
		nanos += float64(d.P * d.P * min(d.P, max(d.N, 100)) / 2)
	}
	if t.nanos != nil {
		nanos += t.nanos(d)
	}
	return nanos
}

// fitNanos is the rough time of a fit, where that is more than any test is charged.
func (d Design) fitNanos() float64 {
	if !d.null().iterates {
		return 0
	}
	return float64(2000 + 40*d.P*d.P*d.P)
}

// tangentNanos is the rough time to whiten by a fit and its derivatives.
func (d Design) tangentNanos() float64 { return float64(1000 + 30*d.P*d.P*d.P) }

func (t Test) copiesFor(d Design) (copies int) {
	if t.copies != nil {
		copies = t.copies(d)
	}
	if d.null().onContrasts {
		copies++
	}
	if !t.isOwn() {
		copies += 3 // its own sample, as drawn and centred, and one for its work
	}
	return copies + t.squaresFor(d)*d.P/max(d.N, 1)
}

// squaresFor returns about how many p×p buffers the test holds.
func (t Test) squaresFor(d Design) int {
	h := d.null()
	switch {
	case t.external || t.worksByRows(d):
		return 0
	case !specs.Declares(t.Options, permutationsOption.Name):
		return 3
	case t.isOwn() && h.symmetry == nil && h.hasDerivatives:
		return 30
	}
	return 12 // a term for each entry, and what the kernel makes of them
}

func (t Test) worksByRows(d Design) bool { return t.byRows != nil && t.byRows(d) }

// holding returns the copies function of a test that always holds so many.
func holding(copies int) func(Design) int { return func(Design) int { return copies } }

// Design returns the design as the test sees it, with defaults filled in.
func (r *Runner) Design() Design { return r.design }

// Run sets out[i] to the test's outcome on samples[i]. streams names the test's
// own random streams. An error means that nothing in out can be used.
func (r *Runner) Run(ctx context.Context, streams [4]uint64, samples []*Sample, out []Outcome) error {
	for _, s := range samples {
		s.random = rng.Key(streams).At(s.replicate, s.attempt)
	}
	if r.External {
		if err := r.runCommand(ctx, samples, out); err != nil {
			return err
		}
	}
	for i, s := range samples {
		o := &out[i]
		if !r.External {
			o.Result, o.Err = r.one(s)
		}
		if o.Err == nil && !(o.P >= 0 && o.P <= 1) {
			o.Err = errNoPValue
		}
	}
	return nil
}

var errNoPValue = errors.New("the p-value is NaN or outside [0, 1]")

func (r *Runner) one(s *Sample) (result Result, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v%s", cause, fault.PanicSite())
		}
	}()
	if own := r.private; own != nil { // the other tests must not see what this one does to the data
		copy(own.X, s.X)
		own.Reset(s.replicate, s.attempt)
		own.random = s.random
		own.Groups = s.Groups
		own.basis = s.basis
		own.covariates = s.covariates
		s = own
	}
	return r.apply(s)
}
