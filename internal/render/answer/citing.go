package answer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/references"
	"github.com/covlab/covlab/internal/base/spelling"
)

// This file has what goes into a paper beside a test of Σ: the tests of means, a sentence of methods, and the works to cite.

// modelQuotes gives the overview's highest effect, which is the interaction if there are groups.
func (a writer) modelQuotes() []string {
	tested := lists.Filter(a.Model.Effects, func(e analysis.Effect) bool { return e.Undefined == "" })
	if tested == nil {
		return nil
	}
	e := tested[len(tested)-1]
	name := e.Name()
	if shared := a.Model.Shared; shared != nil {
		name += " at " + spelling.Joined(shared, "and") + " alone"
	}
	return []string{fmt.Sprintf("%s, F(%s) = %s, %s", name, degrees(e.DF, e.DF2), digits(e.Statistic, 3), a.quotedP(e.P))}
}

// correctionOf returns the place among analysis.Corrections of the one to use, and its name.
func correctionOf(p *analysis.Part) (place int, name string) {
	if math.IsNaN(p.Estimate("huynh-feldt")) {
		return 0, "Greenhouse–Geisser"
	}
	return 1, "Huynh–Feldt"
}

// withFTests returns the parts of type H that have some, outside the overview.
func (a writer) withFTests() []*analysis.Part {
	if a.Overview || a.isOfModel() {
		return nil
	}
	return lists.Filter(a.Parts, func(p *analysis.Part) bool { return len(p.FTests) > 0 })
}

// adviceOnCorrection says which F test to use.
func (a writer) adviceOnCorrection() (sentences []string) {
	parts := lists.Filter(a.withFTests(), func(p *analysis.Part) bool { return p.Verdict != analysis.Trivial })
	if parts == nil {
		return nil
	}
	_, name := correctionOf(parts[0])
	sentences = append(sentences, "Use the "+name+" correction whatever that test says: correcting only after a rejection lets the level slip.")
	if a.Gaps != nil {
		sentences = append(sentences, fmt.Sprintf("The F tests are of the %d complete subjects. Without --hypothesis you get the mixed model's, on all %d.",
			len(a.Data.Rows), a.subjects()))
	}
	return sentences
}

// fQuotes gives each corrected F, but for those of the covariates and the adjusted factors.
func (a writer) fQuotes() (lines []string) {
	nuisances := slices.Concat(a.covariateNames(), namesOf(a.Data.Adjusted))
	quote := func(t analysis.FTest, law analysis.Referred) string {
		return fmt.Sprintf("%s, F(%s) = %s, %s, partial η² = %s",
			t.Name, degrees(law.DF1, law.DF2), digits(t.F, 3), a.quotedP(law.P), quotedShare(t.EtaSquared))
	}
	parts := a.withFTests()
	for _, t := range a.Between {
		if parts != nil && !slices.Contains(nuisances, t.Name) {
			lines = append(lines, quote(t, t.Plain))
		}
	}
	for _, p := range parts {
		place, name := correctionOf(p)
		for _, t := range p.FTests {
			switch {
			case slices.Contains(nuisances, strings.TrimSuffix(t.Name, " × "+p.Effect)):
			case p.Verdict == analysis.Trivial:
				lines = append(lines, quote(t, t.Plain))
			default:
				epsilon := quotedShare(p.Estimate(analysis.Corrections[place]))
				lines = append(lines, fmt.Sprintf("%s (%s ε = %s)", quote(t, t.Corrected[place]), name, epsilon))
			}
		}
	}
	return lines
}

// methods returns a sentence on how the quoted lines came about, and the works to cite for it. It is "" if there are no such lines.
func (a writer) methods() (sentence string, works []string) {
	switch {
	case len(a.quotes()) == 0:
		return "", nil
	case a.isOfModel():
		return a.methodsOfModel(), cited(references.OnTest(analysis.MixedTest, nil, true))
	}
	p := append(a.quotedParts(), a.Parts[0])[0]
	var clauses []string
	var all []references.Work
	if entry, found := catalogue.Find(catalogue.Test, p.Lead.Test); found && p.IsDecided() {
		clauses = append(clauses, fmt.Sprintf("covlab ran %s, %s, on %s, to test %s",
			entry.Name, withoutCredit(entry.Summary), a.sampleOf(p), cmp.Or(p.Usage.Phrase, p.Hypothesis)))
		all = a.worksOn(p, entry)
	}
	if p.Lead.Test == analysis.MixedTest && a.Model != nil && a.Model.Chosen != nil {
		clauses = append(clauses, "its structure was "+a.structureInWords())
	}
	if parts := a.withFTests(); parts != nil {
		_, name := correctionOf(parts[0])
		clauses = append(clauses, "the F tests have type III sums of squares, and the "+name+" correction where an effect has more than two levels")
		all = append(all, a.worksOnCorrection(parts[0])...)
	}
	if adjusted := a.adjustmentInWords(); adjusted != "" && (a.withFTests() != nil || p.OfMeans) {
		clauses = append(clauses, "the tests of means are "+adjusted)
	}
	sentence = strings.Join(clauses, "; ") + "."
	if !strings.HasPrefix(sentence, "covlab") {
		sentence = sentenceOf(strings.TrimSuffix(sentence, "."))
	}
	return sentence, cited(all)
}

// worksOnCorrection cites Lecoutre only with groups or covariates, since without them his ε is Huynh and Feldt's.
func (a writer) worksOnCorrection(p *analysis.Part) []references.Work {
	place, _ := correctionOf(p)
	return references.OnTest(analysis.Corrections[place], nil, len(a.Groups) > 1 || a.Data.Regressors() != nil)
}

// adjustmentInWords says how the means allow for covariates and adjusted factors, or is "" if there are none.
func (a writer) adjustmentInWords() string {
	covariates, factors := a.covariateNames(), namesOf(a.Data.Adjusted)
	var places []string
	if len(covariates) > 0 {
		places = append(places, "at the mean of "+spelling.Joined(covariates, "and"))
	}
	if len(factors) > 0 {
		places = append(places, "with the levels of "+spelling.Joined(factors, "and")+" weighted by their numbers of subjects")
	}
	if places == nil {
		return ""
	}
	time := a.TimeName()
	if len(a.Data.Within) > 1 {
		time = "the within-subject factors"
	}
	return fmt.Sprintf("adjusted for %s, crossed with %s, and taken %s",
		spelling.Joined(slices.Concat(covariates, factors), "and"), time, strings.Join(places, " and "))
}

// withoutCredit returns a test's summary without the brackets at its end.
func withoutCredit(summary string) string {
	summary, _, _ = strings.Cut(summary, " (")
	if strings.HasPrefix(summary, "permutation") || strings.HasPrefix(summary, "likelihood") {
		return "a " + summary
	}
	return summary
}

func (a writer) sampleOf(p *analysis.Part) string {
	switch {
	case p.IsOnEveryone:
		return fmt.Sprintf("all values of %d subjects", a.subjects())
	case a.Data.Dropped != nil:
		return fmt.Sprintf("the %d complete subjects", p.N)
	}
	return spelling.Counted(p.N, "subject")
}

// worksOn returns the source of a part's leading test, after that of any test which is quoted beside it by a known name.
func (a writer) worksOn(p *analysis.Part, lead catalogue.Entry) (works []references.Work) {
	for name, topic := range map[string]string{"Mauchly": references.Mauchly, "Bartlett's test": "test/clrt", "Box's M": "test/box-m"} {
		if strings.Contains(a.lineToQuote(p), name) {
			works = references.On(topic)
		}
	}
	if lead.Name == analysis.ResidualTest && !lead.Users { // which mends that test
		return append(works, references.On("test/rt")...)
	}
	return append(works, references.OnTest(lead.Name, p.Settings(), len(a.Groups) > 1)...)
}

func cited(works []references.Work) []string {
	return lists.Once(lists.Map(works, func(w references.Work) string { return string(w) }))
}

func (a writer) structureInWords() string {
	name := a.Model.Chosen.Name
	if slices.Contains(a.Model.Among, name) {
		return shown(name) + " (chosen by AIC)"
	}
	return shown(name)
}

func (a writer) methodsOfModel() string {
	m := a.Model
	sentence := fmt.Sprintf("covlab fitted a mixed model for repeated measures by REML to %d values of %d subjects, "+
		"with the structure %s and linear Kenward–Roger tests of type III.", m.Values, m.N, a.structureInWords())
	if adjusted := a.adjustmentInWords(); adjusted != "" {
		sentence += " The means are " + adjusted + "."
	}
	return sentence
}
