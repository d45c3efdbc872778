package structure

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
)

// This file has the options by which a study names structures, and the choice among their fits.

// Those options.
var (
	Among = setting.Spec{
		Name:    "among",
		Kind:    setting.Words,
		Default: "compound-symmetry serial heterogeneous-compound-symmetry heterogeneous-ar1 toeplitz unstructured",
		Doc:     "the structures to choose among, for a selection or where structure is a criterion such as aic",
	}
	Likelihood = setting.Spec{
		Name:    "likelihood",
		Kind:    setting.Word,
		Default: "reml",
		Choices: []string{"reml", "ml"},
		Doc:     "the likelihood by which the structures are fitted",
	}
	Steps = setting.Spec{
		Name:    "structure",
		Kind:    setting.Words,
		Default: Unstructured,
		Doc:     "that of Σ in the mixed model: a name, a criterion such as aic, or a list of those to fall back through when a fit fails",
	}
)

// Criterion ranks fits. The smaller its value, the better.
type Criterion struct {
	Name, Words string
	Of          func(Fitted) float64
}

// Criteria are all that a study can name.
var Criteria = []Criterion{
	{"aic", "AIC", Fitted.AIC},
	{"aicc", "AICc", Fitted.AICc},
	{"bic", "BIC on the number of subjects", Fitted.BIC},
	{"bic-nlme", "BIC on the number of values", Fitted.BICOfValues},
}

// CriterionNamed returns that criterion, and whether there is one.
func CriterionNamed(name string) (Criterion, bool) {
	at := slices.IndexFunc(Criteria, func(c Criterion) bool { return c.Name == name })
	return Criteria[max(at, 0)], at >= 0
}

// Failed stands for a fit that has failed, and is worse than any other.
var Failed = Fitted{Deviance: math.Inf(1), Subjects: 1, Values: 1}

// HasFailed reports whether the fit is such a one.
func (f Fitted) HasFailed() bool { return math.IsInf(f.Deviance, 1) }

// ErrNoneFits is the failure of a choice among fits that have all failed.
var ErrNoneFits = errors.New("none of the structures could be fitted")

// LeftOut flags a choice that one structure had no part in.
func LeftOut(name string, why error) string {
	return fmt.Sprintf("%s could not be fitted, and the choice is among the rest: %v", name, why)
}

// TieRemark flags a choice for which Least has found a tie.
const TieRemark = "several structures fit equally well, and the first in among is chosen"

// Least returns the place of the first fit with the least criterion. Those of one model by two names differ by rounding alone.
func (c Criterion) Least(fits []Fitted) (best int, isTied bool) {
	const rounding = 1e-6
	for i := 1; i < len(fits); i++ {
		gain := c.Of(fits[best]) - c.Of(fits[i])
		if gain > rounding {
			best = i
		}
		isTied = math.Abs(gain) <= rounding || isTied && !(gain > 0)
	}
	return best, isTied
}

// Candidates returns the proper names of the structures that the option among lists.
func Candidates(stated setting.Values) ([]string, error) {
	names, err := properNames(Among, stated, nil)
	if err == nil && (len(names) < 2 || len(lists.Once(names)) < len(names)) {
		err = setting.Errorf(Among.Name, "must list at least two structures, each once, as in [compound-symmetry, serial, unstructured]")
	}
	return names, err
}

// Names returns those of all that can be fitted.
func Names() (names []string) {
	for _, h := range catalogue.Of(catalogue.Hypothesis) {
		if h.IsStructure {
			names = append(names, h.Name)
		}
	}
	return append(names, Unstructured)
}

// properNames returns the words of an option, of which each stands for a structure or is one of the others.
func properNames(option setting.Spec, stated setting.Values, others []string) (names []string, err error) {
	v, err := setting.Resolve([]setting.Spec{option}, stated)
	if err != nil {
		return nil, err
	}
	for _, word := range suggest.NormalWords(v.Words(option.Name)) {
		h, isHypothesis := catalogue.Called(catalogue.Hypothesis, word)
		switch {
		case isHypothesis:
			word = h.Name
		case word == Unstructured || word == "us" || word == "un": // as in mmrm and SAS
			word = Unstructured
		case !slices.Contains(others, word):
			known := slices.Concat(Names(), others)
			return nil, setting.Errorf(option.Name, "unknown structure %q; %s", word, suggest.Among(word, known))
		}
		names = append(names, word)
	}
	return names, nil
}

// Plan is how a trial's protocol settles on a structure.
type Plan struct {
	// Steps are tried in turn. Each is a structure, or a criterion that chooses among the Candidates.
	Steps      []string
	Candidates []string // nil if no step is a criterion
}

// PlanOf reads the options structure and among.
func PlanOf(stated setting.Values) (plan Plan, err error) {
	plan.Steps, err = properNames(Steps, stated, lists.Map(Criteria, func(c Criterion) string { return c.Name }))
	if err == nil && slices.ContainsFunc(plan.Steps, IsCriterion) {
		plan.Candidates, err = Candidates(stated)
	}
	return plan, err
}

// IsCriterion reports whether a step is one. A user's hypothesis may take the name.
func IsCriterion(step string) bool {
	_, isHypothesis := catalogue.Find(catalogue.Hypothesis, step)
	_, isCriterion := CriterionNamed(step)
	return isCriterion && !isHypothesis
}

// Structures returns all that the plan may fit, each once.
func (p Plan) Structures() []string {
	return lists.Once(slices.DeleteFunc(slices.Concat(p.Steps, p.Candidates), IsCriterion))
}

// Settings returns the plan as its options have it, with the proper names.
func (p Plan) Settings() setting.Values {
	v := setting.Values{Steps.Name: strings.Join(p.Steps, " ")}
	if p.Candidates != nil {
		v[Among.Name] = strings.Join(p.Candidates, " ")
	}
	return v
}
