package covtest

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/structure"
)

// Hypothesis is a null hypothesis about the covariance matrix Σ. With several
// groups, it also says that they share one Σ. One that has HoldsAtMeans is about the
// means instead, whatever Σ is.
//
// Matrices are P×P, row by row. The functions may be called from several
// goroutines at once.
type Hypothesis struct {
	Name, Summary string
	// Revision is part of the key of stored results, as is the program that calls
	// RegisterHypothesis. Raise it when they change for a reason outside that program.
	Revision int
	// Settings are those it reads from Design.Settings.
	Settings []setting.Spec

	// Check, if set, refuses a design that the hypothesis does not fit. An error
	// from NotApplicable makes its tests NA, and any other stops the study.
	Check func(Design) error
	// Fit, if set, returns the maximum likelihood estimate of Σ under the
	// hypothesis, from the covariance matrix s.
	Fit func(d Design, s []float64) ([]float64, error)
	// DF, if set, returns the number of constraints that the hypothesis puts on Σ.
	// One that has both Fit and DF gets the tests lrt and bootstrap.
	DF func(Design) int
	// Structure, if set, gives Σ as a function of parameters, in place of Fit and DF.
	// The hypothesis then gets lrt, bootstrap, satorra-bentler and residual-rt.
	Structure func(Design) Structure
	// Holds, if set, reports whether sigma satisfies the hypothesis. Otherwise it
	// does if Fit returns it, to within a millionth of the variances and 1% in any direction.
	Holds func(d Design, sigma []float64) bool

	// HoldsAtMeans, if set, reports whether the means satisfy the hypothesis. They have a
	// row of P for each group. It stands in place of Fit, DF, Structure and Holds.
	HoldsAtMeans func(d Design, means [][]float64) bool

	Usage Usage

	theory
}

// Usage is what the command covlab test must know of a hypothesis. The zero value
// is the cautious one: it has the file checked for unlike units and a doubtful order.
type Usage struct {
	// Phrase completes "the data reject …". By default it is the name.
	Phrase  string
	Aliases []string // other names for the hypothesis
	// Effect, for a hypothesis about the means, says what the test mixed estimates.
	Effect string
	// KnownTest is the name by which people know its clrt. KnownAs is that in one
	// word, which stands for both the test and the hypothesis.
	KnownTest, KnownAs string

	AnyUnits   bool // the columns need not share a unit
	ScaleFree  bool // nor do their variances matter, so that correlations are enough
	AnyOrder   bool // the order of the columns does not matter
	InTime     bool // the columns are times
	AnySpacing bool // and need not be equal steps apart
	TakesRho0  bool // the option rho0, if given, narrows it to one correlation
	// ComparesGroups says that it is about the groups' Σ being equal, and not about a pattern in it.
	ComparesGroups bool
}

// theory is what the general tests of this package know of a hypothesis. Each test
// applies to every hypothesis that has the parts it needs, so a new hypothesis
// changes no test's file.
type theory struct {
	// onContrasts makes it a hypothesis about each row's p−1 contrasts.
	onContrasts bool
	// means is set for a hypothesis about the means, and brings their tests.
	means *meanTheory
	// ownMean says that its tests estimate no column means, and so work from one subject up.
	ownMean bool

	// model returns a new fitter, for lrt and bootstrap. If it has Bartlett's
	// multiplier clrt applies too, if it has an exact law so does exact-lrt, and if it
	// has derivatives so do satorra-bentler and residual-rt.
	model                                      func(Design) *structure.Model
	hasMultiplier, hasExactLaw, hasDerivatives bool
	// iterates says that a fit takes many times as long as a closed form.
	iterates bool
	// ownLRT stands in for lrt where the alternative is not "any Σ".
	ownLRT func(Design) (Func, error)
	// symmetry is set if shuffling within rows leaves the null law as it is. Then
	// residual-rt needs no derivatives.
	symmetry *symmetry
	// blocks returns the sizes of the sets of columns that are independent, for hutson.
	blocks func(Design) []int
	// member, if set, stands in for Fit in telling a null from an alternative. It returns a matrix
	// under the hypothesis that is sigma if that is under it too, with no long search and no bound.
	member func(d Design, sigma []float64) []float64
	// startsExactly gives a family the member function of its first start.
	startsExactly bool
	// beyondFit, if set, is what a study is told of a null that Fit cannot reach.
	beyondFit string
	// compactFit, if set, returns a matrix under the hypothesis that is sigma if that is
	// under it too, in less than p×p memory.
	compactFit func(sigma *covariance.Matrix) *covariance.Matrix
	// matrix returns Σ up to scale, also for hutson. It is nil while rho0 is not given.
	matrix func(Design) []float64

	// advice returns the usual tests, the most trustworthy first. It follows
	// docs/which-test.md, which is drawn from the study "recommendations".
	advice func(Design) []string
	// residualTrust, if set, is the standing of residual-rt where that is not the usual one.
	residualTrust func(Design) standing
	// estimates returns the numbers that summarise a fit to data.
	estimates func(d Design, s *Sample, fitted []float64) []Estimate
	// notes returns what users should know about the hypothesis itself.
	notes func(Design) []string
}

// symmetry describes a Σ̂₀ that has one eigenvalue along the vector of ones, and
// another across it.
type symmetry struct {
	signs bool // flipping the signs of a row's entries leaves the null law as it is too
	// eigenvalues returns the two, and the floor up to which one counts as 0.
	eigenvalues func(s *Sample) (along, across, floor float64)
}

var hypotheses = catalogue.NewShelf[*Hypothesis](catalogue.Hypothesis)

// builtinHypothesis registers a hypothesis of this package.
func builtinHypothesis(h Hypothesis) {
	hypotheses.Add(h.entry(), &h)
	relistHypotheses()
}

func (h *Hypothesis) entry() catalogue.Entry {
	return catalogue.Entry{Name: h.Name, Aliases: h.Usage.Aliases, Summary: h.Summary, Settings: h.Settings, IsStructure: h.model != nil}
}

// isOwn reports whether the hypothesis is covlab's, so that its tests have been studied.
func (h *Hypothesis) isOwn() bool { return catalogue.IsOwn(catalogue.Hypothesis, h.Name) }

// relistHypotheses lets the general tests know of a new hypothesis.
func relistHypotheses() {
	all := hypotheses.All()
	for _, t := range tests.All() {
		t.listHypotheses(all)
	}
}

// LookupHypothesis returns the named hypothesis.
func LookupHypothesis(name string) (Hypothesis, error) {
	h, err := hypotheses.Get(name)
	if err != nil {
		return Hypothesis{}, err
	}
	return *h, nil
}

// Hypotheses returns all hypotheses.
func Hypotheses() []Hypothesis {
	var all []Hypothesis
	for _, h := range hypotheses.All() {
		all = append(all, *h)
	}
	return all
}

// hypothesesThat returns the names of those among some hypotheses that suit a test.
func hypothesesThat(suit func(*Hypothesis) bool, among []*Hypothesis) []string {
	names := []string{} // nil would mean all
	for _, h := range among {
		if suit(h) {
			names = append(names, h.Name)
		}
	}
	return names
}

// null returns the design's hypothesis. Of one that only a user's program knows,
// there is just the name.
func (d Design) null() *Hypothesis {
	if h, known := hypotheses.Find(d.Hypothesis); known {
		return h
	}
	return &Hypothesis{Name: d.Hypothesis}
}

// width returns the number of columns that the hypothesis is about.
func (d Design) width() int {
	if d.null().onContrasts {
		return d.P - 1
	}
	return d.P
}

// view returns the sample that the hypothesis is about.
func (h *Hypothesis) view(s *Sample) *Sample {
	if h.onContrasts {
		return s.contrasted()
	}
	return s
}

// nearest returns the matrix under the hypothesis that is fitted to s, or nil.
func (d Design) nearest(s []float64) []float64 {
	h := d.null()
	if h.Fit == nil {
		return nil
	}
	fitted, err := h.Fit(d, s)
	if err != nil {
		return nil
	}
	return fitted
}

// Holds reports whether the P×P matrix sigma satisfies the hypothesis, so that a
// rejection rate is a size and not a power.
func (d Design) Holds(sigma []float64) bool {
	if h := d.null(); h.Holds != nil {
		return h.Holds(d, slices.Clone(sigma))
	}
	var a []float64
	if member := d.null().member; member != nil && !d.givesRho() {
		a = member(d, sigma)
	} else {
		a = d.nearest(sigma)
	}
	return structure.Alike(a, sigma, d.P) && structure.AlikeWhitened(a, sigma, d.P)
}

// Caution says why the tests mislead at a sigma that satisfies the hypothesis, or returns "".
func (d Design) Caution(sigma *generators.Covariance) string {
	h := d.null()
	if h.beyondFit == "" {
		return ""
	}
	whole := (*covariance.Matrix)(sigma).Dense()
	if structure.Alike(d.nearest(whole), whole, d.P) {
		return ""
	}
	return h.beyondFit
}

// HoldsFor is Holds for a matrix that a truth gives. For the hypotheses that have
// tests for large p, it makes no p×p copy.
func (d Design) HoldsFor(sigma *generators.Covariance) bool {
	m := (*covariance.Matrix)(sigma)
	fit := d.null().compactFit
	if fit == nil || m.IsWhole() && d.P <= structure.NarrowColumns || d.givesRho() {
		return d.Holds(m.Dense())
	}
	return covariance.Alike(m, fit(m))
}
