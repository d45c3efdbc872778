package answer

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/render/table"
)

// This file words the overview: a structure, and the tests of the means under it.

// shown returns what a text calls a hypothesis.
func shown(hypothesis string) string {
	if hypothesis == analysis.Sphericity {
		return analysis.SphericityShown
	}
	return hypothesis
}

// isOfModel reports whether the answer is an overview that has the mixed model.
func (a writer) isOfModel() bool { return a.Model != nil && a.Model.IsOverview }

// recommendation is the overview's conclusion.
func (a writer) recommendation() string {
	s := a.Model.Chosen
	if s == nil {
		return "No structure gives a test of the means, so none is recommended; " + a.whyNone() + "."
	}
	return a.use(s.Name, s.Conclusion)
}

// use recommends a structure, and says whether the data reject it.
func (a writer) use(name string, c analysis.Conclusion) string {
	opening := "Use the structure " + shown(name) + "."
	if a.Model != nil && a.Model.IsGiven {
		opening = "The structure is " + shown(name) + ", as asked."
	}
	if name == analysis.Unstructured {
		return opening + " It assumes no pattern, so the data cannot reject it."
	}
	return opening + " " + a.verdictOn(c)
}

func (a writer) verdictOn(c analysis.Conclusion) string {
	verb := "do not reject"
	switch {
	case !c.IsDecided():
		return "No test of it that was run is reliable on these data."
	case c.Verdict == analysis.Rejected:
		verb = "reject"
	}
	return fmt.Sprintf("At α = %s the data %s it (%s, %s).", a.level(), verb, c.Lead.Test, a.quotedP(c.Lead.P))
}

func (a writer) whyNone() string {
	simplest := a.Model.Named("compound-symmetry")
	return "under compound-symmetry, " + cmp.Or(simplest.Failure, a.Model.Undefined)
}

// grounds returns the sentences on why the structure is recommended, and on its names.
func (a writer) grounds() (sentences []string) {
	m := a.Model
	if m.Chosen == nil {
		return nil
	}
	switch {
	case m.IsGiven:
	case slices.Contains(m.Among, m.Chosen.Name):
		isCompared := func(name string) bool { return !slices.Contains(m.PassedOver, name) }
		sentences = append(sentences, ruleInWords(m.Chosen.Name, lists.Filter(m.Among, isCompared))...)
	case a.ByEffect:
		sentences = append(sentences, "With several within-subject factors, a simpler one would deny that subjects differ in each effect.")
	case m.Chosen.Name != analysis.Unstructured:
		sentences = append(sentences, "It is the last resort, so the tests below assume equal variances.")
	}
	if m.PassedOver != nil {
		sentences = append(sentences, "Passed over, since the fit or a test of the means fails: "+strings.Join(m.PassedOver, ", ")+".")
	}
	return slices.Concat(sentences, a.elsewhere(m.Chosen.Name), lists.Map(m.Chosen.RemarksOn("it"), sentenceOf))
}

// ruleInWords names the structures that the chosen one was compared with, since another may have a smaller AIC.
func ruleInWords(chosen string, compared []string) []string {
	rivals := lists.Filter(compared, func(name string) bool { return name != chosen })
	if rivals == nil {
		return nil
	}
	return []string{"It has a smaller AIC than " + spelling.Joined(rivals, "and") +
		". The choice keeps to these, since one among all structures makes tests of means reject too often."}
}

func sentenceOf(clause string) string { return strings.ToUpper(clause[:1]) + clause[1:] + "." }

func (a writer) elsewhere(name string) []string {
	names := analysis.NamesOf(name, len(a.Data.Columns))
	var clauses []string
	for _, own := range [][2]string{{"mmrm", names.MMRM}, {"nlme", names.NLME}, {"SAS", names.SAS}, {"SPSS", names.SPSS}} {
		if own[1] != "" {
			clauses = append(clauses, "in "+own[0]+", "+own[1])
		}
	}
	if clauses == nil {
		return nil
	}
	return []string{"Its name " + strings.Join(clauses, "; ") + "."}
}

// writeModel writes the tables of the overview, and what could change their conclusions.
func (a writer) writeModel(p *page) {
	a.writeStructures(p)
	if a.Model.Chosen == nil {
		return
	}
	a.writeEffects(p)
	a.writeDifferences(p)
}

// leadingStructures is how many the overview lists, beside the one that is used.
const leadingStructures = 4

func (a writer) listedStructures() (listed []*analysis.Structure) {
	for place, s := range a.Model.Structures {
		if a.details || s == a.Model.Chosen || place < leadingStructures && !s.HasFailed() {
			listed = append(listed, s)
		}
	}
	return listed
}

func (a writer) writeStructures(p *page) {
	var rows [][]string
	var failures, ofFewer []string
	for _, s := range a.listedStructures() {
		cells := []string{shown(s.Name), "", "NA", "NA", ""}
		if s == a.Model.Chosen {
			cells[0] += " *"
		}
		if s.HasFailed() {
			failures = append(failures, shown(s.Name)+": "+s.Failure+".")
		} else {
			copy(cells[1:], []string{strconv.Itoa(s.Parameters), fmt.Sprintf("%.1f", s.AIC()), fmt.Sprintf("%.1f", s.BIC()), leadingP(s)})
		}
		if a.Gaps != nil && s.IsDecided() && !s.IsOnEveryone {
			ofFewer = append(ofFewer, shown(s.Name))
		}
		rows = append(rows, cells)
	}
	if rows == nil {
		return
	}
	head := fmt.Sprintf("structure (%d of %d, by REML)", len(rows), len(a.Model.Structures))
	t := table.List("", []string{head, "parameters", "AIC", "BIC", "p-value"}, rows)
	t.Notes = failures
	if ofFewer != nil {
		t.Notes = append(t.Notes, "These p-values are of the "+a.completeSubjects()+": "+strings.Join(ofFewer, ", ")+".")
	}
	p.table(t)
}

func leadingP(s *analysis.Structure) string {
	switch {
	case s.Name == analysis.Unstructured:
		return ""
	case !s.IsDecided():
		return "NA"
	}
	return pValue(s.Lead.P)
}

func (a writer) writeEffects(p *page) {
	m := a.Model
	rows := lists.Map(m.Effects, func(e analysis.Effect) []string {
		return []string{e.Name(), digits(e.Statistic, 4), degrees(e.DF, e.DF2), pValue(e.P)}
	})
	t := table.List("", []string{"effect", "F", "df", "p-value"}, rows)
	outcomes := lists.Map(m.Effects, func(e analysis.Effect) analysis.Outcome { return e.Outcome })
	t.Notes = slices.Concat(a.sharedColumns(), reasonsForNA(outcomes))
	p.table(t)
}

// sharedColumns returns a sentence if the effects are not about all columns.
func (a writer) sharedColumns() []string {
	if a.Model == nil || a.Model.Shared == nil {
		return nil
	}
	return []string{"The effects are of " + spelling.Joined(a.Model.Shared, "and") + " alone, which every group has."}
}

// reasonsForNA gives the first reason among some tests that have no result.
func reasonsForNA(all []analysis.Outcome) []string {
	if at := slices.IndexFunc(all, func(o analysis.Outcome) bool { return o.Undefined != "" }); at >= 0 {
		return []string{"NA: in the first such row, " + all[at].Undefined + "."}
	}
	return nil
}

// mostDifferences is how many the overview lists. Of more, it has those at the last column, up to every pair of six groups.
const mostDifferences, mostAtLast = 12, 15

func (a writer) listedDifferences() []analysis.Difference {
	all := a.Model.Differences
	if a.details || len(all) <= mostDifferences {
		return all
	}
	last := lists.Filter(all, func(d analysis.Difference) bool { return d.Column == all[len(all)-1].Column })
	return last[:min(len(last), mostAtLast)]
}

func (a writer) writeDifferences(p *page) {
	listed := a.listedDifferences()
	if listed == nil {
		return
	}
	rows := lists.Map(listed, func(d analysis.Difference) []string {
		e := d.Effect
		interval := "NA"
		if d.Undefined == "" {
			interval = toPlacesOf(e.Low, e.SE) + " to " + toPlacesOf(e.High, e.SE)
		}
		return []string{d.Column, d.Pair(), toPlacesOf(e.Estimate, e.SE), interval, pValue(d.P)}
	})
	head := "column"
	if len(a.Data.Within) == 1 {
		head = a.TimeName()
	}
	confidence := spelling.Significant(100*(1-a.Alpha), 6) + "% interval"
	t := table.List("", []string{head, "groups", "difference", confidence, "p-value, unadjusted"}, rows)
	t.Notes = reasonsForNA(lists.Map(listed, func(d analysis.Difference) analysis.Outcome { return d.Outcome }))
	if all := len(a.Model.Differences); len(listed) < all {
		t.Notes = append(t.Notes, fmt.Sprintf("These are %d of %d differences.", len(listed), all))
	}
	p.table(t)
}

// sensitivity says whether another plausible structure would change a conclusion.
func (a writer) sensitivity() []string {
	const most = 3
	m := a.Model
	switch {
	case m.Chosen == nil:
		return nil
	case m.Plausible == nil:
		return []string{"No other structure that is plausible by AIC gives tests of the means."}
	case m.Changes == nil:
		others := spelling.Joined(lists.Map(m.Plausible, shown), "and")
		return []string{"No conclusion changes under " + others + "."}
	}
	byConclusion := lists.Group(m.Changes, func(c analysis.Change) string { return c.Conclusion })
	clauses := lists.Map(byConclusion, func(alike []analysis.Change) string {
		c := alike[0]
		return fmt.Sprintf("%s has %s, but %s under %s", c.Conclusion, a.quotedP(c.P), a.quotedP(c.Other), shown(c.Structure))
	})
	return []string{"The structure matters: " + a.someOf(clauses, most) + "."}
}

// someOf joins some clauses, and counts the rest unless the details are asked for.
func (a writer) someOf(clauses []string, most int) string {
	if !a.details && len(clauses) > most {
		clauses = append(clauses[:most:most], fmt.Sprintf("and %d more", len(clauses)-most))
	}
	return strings.Join(clauses, "; ")
}

// rejectedEquality returns the overview's test of equal covariances if that rejects, or else nil.
func (a writer) rejectedEquality() *analysis.Part {
	at := slices.IndexFunc(a.Parts, func(p *analysis.Part) bool { return p.Usage.ComparesGroups && p.Verdict == analysis.Rejected })
	if at < 0 || !a.Overview {
		return nil
	}
	return a.Parts[at]
}

// unequalGroups warns that every structure assumes what the data reject.
func (a writer) unequalGroups() []string {
	p := a.rejectedEquality()
	if p == nil {
		return nil
	}
	first := a.Data.Groupings[0]
	return []string{fmt.Sprintf("Each structure is of one Σ for all groups, but theirs differ (%s); for one group, add --where %s=%s.",
		a.quotedP(p.Lead.P), first.Name, slices.Min(first.Labels))}
}
