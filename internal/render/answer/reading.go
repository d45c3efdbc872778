package answer

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/render/table"
)

// This file words what was read, and what is missing in it.

func (a writer) covariateNames() []string {
	return lists.Map(a.Data.Covariates, func(c anova.Covariate) string { return c.Name })
}

func namesOf(groupings []anova.Grouping) []string {
	return lists.Map(groupings, func(g anova.Grouping) string { return g.Name })
}

// subjects counts all that are used.
func (a writer) subjects() int {
	if a.Gaps != nil {
		return len(a.Data.WithGaps.Rows)
	}
	return a.Parts[0].N
}

func (a writer) completeSubjects() string {
	return spelling.Counted(len(a.Data.Rows), "complete subject")
}

// everyonesGroups returns the groups of those.
func (a writer) everyonesGroups() []analysis.Group { return analysis.GroupsOf(a.Data.Everyone()) }

func (a writer) writeReading(p *page) {
	d := a.Data
	p.line("n = %d subjects, p = %d columns: %s", a.subjects(), len(d.Columns), spelling.Shortened(d.Columns, 40))
	if d.Correlations {
		p.line("Read as their correlation matrix.")
	} else if d.MatrixN > 0 {
		p.line("Read as their covariance matrix, with divisor n − 1.")
	}
	if len(d.Within) > 1 {
		factors := lists.Map(d.Within, func(f anova.Factor) string { return fmt.Sprintf("%s (%d levels)", f.Name, f.Levels) })
		p.line("Within subjects: %s", strings.Join(factors, " × "))
	}
	if d.Groupings != nil {
		sizes := lists.Map(a.everyonesGroups(), func(g analysis.Group) string { return fmt.Sprintf("%s (%d)", g.Name, g.N) })
		p.line("Groups by %s, whose means were removed: %s", strings.Join(namesOf(d.Groupings), " / "), spelling.Shortened(sizes, 24))
	}
	if d.Covariates != nil {
		p.line("Covariates, whose linear effect was removed: %s", strings.Join(a.covariateNames(), ", "))
	}
	if d.Adjusted != nil {
		p.line("Adjusted for, by a shift of each column at each level: %s", strings.Join(namesOf(d.Adjusted), ", "))
	}
	p.lines("", a.dropped())
	p.lines("", a.gaps())
	p.lines("", d.LeftOut)
	p.lines("Note: ", d.Notes)
}

// dropped names the subjects of whom nothing is used.
func (a writer) dropped() []string {
	switch d := a.Data; {
	case a.Gaps == nil && d.Dropped != nil:
		return []string{fmt.Sprintf("Dropped for missing values (%d): %s", len(d.Dropped), spelling.Shortened(d.Dropped, 40))}
	case d.Unused != nil:
		return []string{fmt.Sprintf("Dropped, with no value or without a group or a covariate (%d): %s",
			len(d.Unused), spelling.Shortened(d.Unused, 12))}
	}
	return nil
}

// gaps returns the sentences on the missing values of the subjects who are used.
func (a writer) gaps() []string {
	g := a.Gaps
	if g == nil {
		return nil
	}
	counts := fmt.Sprintf("Missing: %d of %d values. Complete subjects: %d; dropped out: %d; with other gaps: %d.",
		g.Missing, a.subjects()*len(a.Data.Columns), len(a.Data.Rows), g.Leavers, g.Others)
	sentences := []string{counts + a.commonPatterns()}
	if a.usesEveryone() {
		sentences = append(sentences, "They are taken as missing at random: a gap may depend on the values seen, but not on the one that is missing.")
	} else {
		sentences = append(sentences, fmt.Sprintf("These tests take only the %s, which assumes that the gaps do not depend on the values.",
			a.completeSubjects()))
	}
	return append(sentences, a.unknowns()...)
}

func (a writer) usesEveryone() bool {
	return a.isOfModel() && a.Model.Chosen != nil || slices.ContainsFunc(a.Parts, func(p *analysis.Part) bool { return p.IsOnEveryone })
}

// commonPatterns shows as many as take little room.
func (a writer) commonPatterns() string {
	const room = 44
	all := a.Gaps.Patterns
	shown := all[:min(len(all), room/(len(a.Data.Columns)+5))]
	if len(shown) < min(len(all), 2) {
		return ""
	}
	texts := lists.Map(shown, func(own analysis.Pattern) string { return fmt.Sprintf("%s (%d)", own.Marks, own.N) })
	if len(shown) < len(all) {
		texts = append(texts, "…")
	}
	return " Patterns: " + strings.Join(texts, ", ")
}

// unknowns names the means and the entries of Σ that no subject bears on.
func (a writer) unknowns() []string {
	columns, groups := a.Data.Columns, a.everyonesGroups()
	var means []string
	for g, group := range groups {
		for j, count := range a.Gaps.Seen[g] {
			if count == 0 {
				means = append(means, group.Name+" at "+columns[j])
			}
		}
	}
	pairs := lists.Map(a.Gaps.Apart, func(pair [2]int) string { return columns[pair[0]] + " with " + columns[pair[1]] })
	var lacking []string
	if len(means) > 0 {
		lacking = append(lacking, "no mean of "+spelling.Shortened(means, 6))
	}
	if len(pairs) > 0 {
		lacking = append(lacking, "no covariance of "+spelling.Shortened(pairs, 6))
	}
	if lacking == nil {
		return nil
	}
	return []string{"The data give " + strings.Join(lacking, "; and ") + "."}
}

// writeSeen writes how many subjects have each column.
func (a writer) writeSeen(p *page) {
	if a.Gaps == nil || len(a.Data.Columns) > structureColumns {
		return
	}
	heads := lists.Map(a.everyonesGroups(), func(g analysis.Group) string { return g.Name })
	if len(heads) == 0 {
		heads = []string{"all"}
	}
	var rows [][]string
	for j, column := range a.Data.Columns {
		seen := lists.Map(a.Gaps.Seen, func(counts []int) string { return strconv.Itoa(counts[j]) })
		rows = append(rows, append([]string{column}, seen...))
	}
	p.table(table.List("Subjects with a value", append([]string{"column"}, heads...), rows))
}

// structureColumns is the most for which a table has a row each.
const structureColumns = 50
