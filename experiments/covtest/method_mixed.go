package covtest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/mixed"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// mixed is the F test of the mixed model for repeated measures, on all values that there
// are. Package mixed has the formulas. A hypothesis's contrasts are orthonormal ones of the
// groups, or their mean, times its scores of the columns.

var (
	degreesOption = setting.Spec{
		Name:    "df-method",
		Kind:    setting.Word,
		Default: string(mixed.KenwardRoger),
		Choices: []string{string(mixed.KenwardRoger), string(mixed.Satterthwaite)},
		Doc:     "how the mixed model's tests and intervals allow for the error of Σ",
	}
	confidenceOption = setting.Spec{
		Name:    "confidence",
		Default: "0.95",
		Range:   setting.Inside(0, 1),
		Doc:     "the level of an interval, such as 0.95, for its coverage and width",
	}
)

func init() {
	builtin(Test{
		Name:          "mixed",
		Summary:       "the F test of the mixed model for repeated measures",
		Revision:      2,
		Options:       []setting.Spec{structure.Steps, structure.Among, structure.Likelihood, degreesOption, confidenceOption},
		Grouped:       true,
		AllowsMissing: true,
		Prepare:       prepareMixed,
		Target: func(d Design, means [][]float64) float64 {
			return num.Dot(d.null().means.effect(d), slices.Concat(means...))
		},
		traits: &traits{
			suits:   func(h *Hypothesis) bool { return h.means != nil },
			trust:   trustMixed,
			ignores: mixedIgnores,
			fits:    plannedStructures,
			nanos:   func(d Design) float64 { return float64(1+len(plannedStructures(d.Settings))) * d.mixedNanos() },
			copies:  func(d Design) int { return d.mixedCopies(len(plannedStructures(d.Settings))) },
		},
	})
}

// plannedStructures leaves it to prepareMixed to refuse a plan.
func plannedStructures(v setting.Values) []string {
	plan, _ := structure.PlanOf(v)
	return plan.Structures()
}

func mixedIgnores(d Design, option string) bool {
	plan, _ := structure.PlanOf(d.Settings)
	return option == structure.Among.Name && plan.Candidates == nil
}

func trustMixed(d Design) standing {
	if plan, _ := structure.PlanOf(d.Settings); len(plan.Steps) == 0 || plan.Steps[0] == structure.Unstructured {
		return trustCorrected(d)
	}
	return relyOn("close to its level" + strings.TrimSuffix(sharedSigma, ".") + ", and that has a structure which is fitted.")
}

// mixedTest is the test at one design.
type mixedTest struct {
	plan      structure.Plan
	models    map[string]*plannedModel
	inference *mixed.Inference

	contrasts  mixed.Contrasts
	effect     []float64
	confidence float64

	fits    []structure.Fitted // of the plan's candidates
	remarks []string           // on the sample in hand
}

func prepareMixed(d Design) (Func, error) {
	plan, err := structure.PlanOf(d.Settings)
	if err != nil {
		return nil, err
	}
	rule := mixed.Rule(d.Settings[degreesOption.Name])
	restricted := d.Settings[structure.Likelihood.Name] == "reml"
	if rule == mixed.KenwardRoger && !restricted {
		return nil, NotApplicable("%v", mixed.ErrNeedsREML)
	}
	t := &mixedTest{
		plan:       plan,
		inference:  mixed.NewInference(rule),
		contrasts:  d.null().means.contrasts(d),
		effect:     d.null().means.effect(d),
		confidence: d.Settings.Float(confidenceOption.Name),
		fits:       make([]structure.Fitted, len(plan.Candidates)),
	}
	return t.apply, t.prepareModels(d, restricted)
}

func (t *mixedTest) apply(s *Sample) (result Result, err error) {
	if err := s.patterns().Check(t.contrasts); err != nil {
		return Result{}, err
	}
	t.remarks = t.remarks[:0]
	for _, step := range t.plan.Steps {
		if structure.IsCriterion(step) {
			result, err = t.choosing(step, s)
		} else {
			result, err = t.with(step, s)
		}
		if err == nil {
			result.Remark = strings.Join(t.remarks, "\n")
			return result, nil
		}
		t.remarks = append(t.remarks, fmt.Sprintf("%s failed, and the next structure was tried: %v", step, err))
	}
	if steps := t.plan.Steps; len(steps) > 1 {
		err = fmt.Errorf("every structure failed; with %s, %w", steps[len(steps)-1], err)
	}
	return Result{}, err
}

// choosing tests under the best of the candidates that give a test.
func (t *mixedTest) choosing(step string, s *Sample) (Result, error) {
	leaveOut := func(i int, why error) {
		t.fits[i] = structure.Failed
		t.remarks = append(t.remarks, structure.LeftOut(t.plan.Candidates[i], why))
	}
	for i, name := range t.plan.Candidates {
		var err error
		if t.fits[i], err = t.models[name].fit(s); err != nil {
			leaveOut(i, err)
		}
	}
	criterion, _ := structure.CriterionNamed(step)
	for {
		best, isTied := criterion.Least(t.fits)
		if t.fits[best].HasFailed() {
			return Result{}, structure.ErrNoneFits
		}
		result, err := t.with(t.plan.Candidates[best], s)
		if err != nil {
			leaveOut(best, err)
			continue
		}
		if isTied {
			t.remarks = append(t.remarks, structure.TieRemark)
		}
		return result, nil
	}
}

// with tests under one structure.
func (t *mixedTest) with(name string, s *Sample) (Result, error) {
	fit, err := t.models[name].refit(s)
	if err != nil {
		return Result{}, err
	}
	if err := t.inference.At(t.models[name].fitter); err != nil {
		return Result{}, err
	}
	test, errOfTest := t.inference.Test(t.contrasts)
	lone, errOfLone := t.inference.Test(mixed.Contrasts{t.effect})
	if err := cmp.Or(errOfTest, errOfLone); err != nil {
		return Result{}, err
	}
	t.remarks = append(t.remarks, fit.RemarksOn(name)...)
	result := resultOfMixed(test)
	result.Effect = effectOf(lone, t.confidence)
	return result, nil
}

func resultOfMixed(t mixed.Test) Result {
	return Result{Statistic: t.F, DF: t.DF1, DF2: t.DF2, P: t.P()}
}

func effectOf(lone mixed.Test, confidence float64) *Effect {
	effect := &Effect{Estimate: lone.Estimate, SE: lone.SE}
	effect.Low, effect.High = lone.Interval(confidence)
	return effect
}
