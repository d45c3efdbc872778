package analysis

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/structure"
)

// hypothesisOf returns the named hypothesis. For the overview, which has no name, it
// is the zero value, whose Usage is the cautious one.
func hypothesisOf(name string) covtest.Hypothesis {
	h, _ := covtest.LookupHypothesis(name)
	return h
}

// knownAs returns the hypothesis whose clrt people know by that word, or "".
func knownAs(word string) string {
	for _, h := range covtest.Hypotheses() {
		if word != "" && h.Usage.KnownAs == word {
			return h.Name
		}
	}
	return ""
}

// comparesGroups reports whether the named test is one of equal covariances alone.
func comparesGroups(name string) bool {
	test, _ := covtest.Lookup(name)
	return slices.Equal(test.Hypotheses, []string{equalCovariances})
}

// properName returns the name of the hypothesis that a word stands for, or else the word.
func properName(word string) string {
	for _, ofUsers := range []bool{true, false} { // a user's names shadow covlab's
		for _, h := range covtest.Hypotheses() {
			isNamed := h.Name == word || slices.Contains(h.Usage.Aliases, word) || word != "" && h.Usage.KnownAs == word
			if isNamed && catalogue.IsOwn(catalogue.Hypothesis, h.Name) != ofUsers {
				return h.Name
			}
		}
	}
	return word
}

// Options are what a question says beside its request.
type Options struct {
	Alpha     float64 // the level at which conclusions are drawn
	Structure string  // that of the mixed model, or "" to have one recommended
	// DropsIncomplete keeps to the complete subjects throughout.
	DropsIncomplete bool
}

// Question is a request in which other names have been resolved.
type Question struct {
	request covtest.Request
	options Options
	// structureAsWritten is the name that the user gave for options.Structure.
	structureAsWritten string
}

// NewQuestion takes a request without its data. With no hypothesis, it asks for the overview.
func NewQuestion(r covtest.Request, o Options) (_ Question, err error) {
	if !(o.Alpha > 0 && o.Alpha < 1) {
		return Question{}, fmt.Errorf("--alpha is %g, and must be above 0 and below 1; write 0.01 for 1%%", o.Alpha)
	}
	written := o.Structure
	o.Structure, err = properStructure(written)
	if err != nil {
		return Question{}, err
	}
	r.Hypothesis = properName(suggest.NormalWord(strings.TrimSpace(r.Hypothesis)))
	r.Tests = slices.Clone(r.Tests)
	for i, test := range r.Tests {
		test = strings.ToLower(strings.TrimSpace(test))
		r.Tests[i] = test
		if r.Hypothesis == "" && comparesGroups(test) {
			r.Hypothesis = equalCovariances
		}
		hypothesis := knownAs(test)
		if hypothesis == "" {
			continue
		}
		r.Hypothesis = cmp.Or(r.Hypothesis, hypothesis)
		if r.Hypothesis != hypothesis {
			return Question{}, fmt.Errorf("--tests: %s is a test of %s, not of %s; change one of them",
				test, hypothesis, r.Hypothesis)
		}
		r.Tests[i] = "clrt"
	}
	if r.Hypothesis == "" {
		return Question{r, o, written}, nil
	}
	_, err = covtest.LookupHypothesis(r.Hypothesis)
	return Question{r, o, written}, err
}

// properStructure returns the name of the structure that a word stands for, if there is a word.
func properStructure(word string) (string, error) {
	if word == "" {
		return "", nil
	}
	plan, err := structure.PlanOf(setting.Values{structure.Steps.Name: word})
	if name := calledElsewhere(word); name != "" && (err != nil || len(plan.Steps) > 1) {
		return name, nil
	}
	if err == nil && (len(plan.Steps) > 1 || !slices.Contains(structure.Names(), plan.Steps[0])) {
		err = fmt.Errorf("structure: %q is not one structure; %s", word, suggest.Among(word, structure.Names()))
	}
	if err != nil {
		return "", fmt.Errorf("--%v", err)
	}
	return plan.Steps[0], nil
}

// IsOverview reports whether no hypothesis is named.
func (q Question) IsOverview() bool { return q.request.Hypothesis == "" }

// Needs returns what the reader of the file must know.
func (q Question) Needs() layout.Question {
	h := hypothesisOf(q.request.Hypothesis)
	usage := h.Usage
	return layout.Question{
		IsOfLastColumn:    h.HoldsAtMeans != nil && usage.InTime,
		CountsColumns:     q.countsColumns(),
		ComparesVariances: !usage.AnyUnits,
		InTime:            usage.InTime || q.IsOverview(),
		TakesGaps:         !q.options.DropsIncomplete && !usage.ComparesGroups,
	}
}

// countsColumns reports whether the user has given a setting that refers to the columns by their places: a list, a matrix, or a number of blocks.
func (q Question) countsColumns() bool {
	read := slices.Concat(hypothesisOf(q.request.Hypothesis).Settings, hypothesisOf(q.options.Structure).Settings)
	isByPlace := func(spec setting.Spec) bool {
		given := q.request.Settings[spec.Name]
		return given != "" && (spec.Name == structure.U.Name || strings.ContainsAny(given, " ,;") || spec.Kind == setting.Matrix)
	}
	return q.request.Settings[positionsSetting] != "" || slices.ContainsFunc(read, isByPlace)
}
