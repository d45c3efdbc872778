package analysis

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/programs/shell"
)

// Group is a combination of the groupings, and how many subjects it has.
type Group struct {
	Name string `json:"name"`
	N    int    `json:"n"`
}

// GroupsOf returns those of some subjects, in their order.
func GroupsOf(data datafile.Sample) []Group {
	sizes := map[string]int{}
	for _, name := range data.Groups() {
		sizes[name]++
	}
	return lists.Map(data.GroupsInOrder(), func(name string) Group { return Group{name, sizes[name]} })
}

// renumberGroups makes a part refer to the answer's groups: its departures by their
// place, and its messages by their name. The tests number them by the alphabet.
func (a *analyst) renumberGroups(p *Part) {
	if !p.Usage.ComparesGroups {
		return
	}
	shown := lists.Map(a.Groups, func(g Group) string { return g.Name })
	numbered := slices.Sorted(slices.Values(shown))
	places := lists.Map(numbered, func(name string) int { return slices.Index(shown, name) })
	for i, d := range p.Departures {
		p.Departures[i].Group = places[d.Group]
	}
	for i, f := range p.Findings {
		p.Findings[i].Undefined = byNames(f.Undefined, nil, numbered)
	}
}

var byNumber = regexp.MustCompile(`\b(group|columns?) (\d+)(?: and (\d+))?\b`)

// byNames puts the names of columns and groups in place of their numbers in a test's message.
func byNames(text string, columns, groups []string) string {
	return byNumber.ReplaceAllStringFunc(text, func(mention string) string {
		parts := byNumber.FindStringSubmatch(mention)
		names := columns
		if parts[1] == "group" {
			names = groups
		}
		var quoted []string
		for _, digits := range slices.DeleteFunc(parts[2:], func(part string) bool { return part == "" }) {
			number, _ := strconv.Atoi(digits)
			if number < 1 || number > len(names) { // a user's test may mean something else
				return mention
			}
			quoted = append(quoted, strconv.Quote(names[number-1]))
		}
		return parts[1] + " " + strings.Join(quoted, " and ")
	})
}

// adviceOnAdjust offers the grouping with the most levels to --adjust, if several are crossed. Otherwise it returns "".
func (a *analyst) adviceOnAdjust() string {
	groupings := a.Data.Everyone().Groupings
	if len(groupings) < 2 {
		return ""
	}
	most := slices.MaxFunc(groupings, func(x, y anova.Grouping) int { return layout.Distinct(x.Labels) - layout.Distinct(y.Labels) })
	return fmt.Sprintf("if %s only shifts the means, as a block or a site does, give %s in place of its --group",
		most.Name, shell.Join("--adjust", most.Name))
}

// offeringAdjust adds that advice to the error of a design with too few subjects.
func (a *analyst) offeringAdjust(err error) error {
	if advice := a.adviceOnAdjust(); advice != "" && errors.Is(err, covtest.ErrNotApplicable) {
		return fmt.Errorf("%w; %s", err, advice)
	}
	return err
}

// noteCrossedGroups gives it where the groups leave too few subjects for a matrix of full rank.
func (a *analyst) noteCrossedGroups() {
	everyone := a.Data.Everyone()
	_, groups := cellsOf(everyone)
	if advice := a.adviceOnAdjust(); advice != "" && len(everyone.Rows)-groups < len(a.Data.Columns) {
		a.Note("The %d groups leave few subjects to estimate Σ; %s.", groups, advice)
	}
}

var covariateByNumber = regexp.MustCompile(`^covariate (\d+)\b`)

// namingCovariates puts a covariate's name in place of its number in an error.
func (a *analyst) namingCovariates(err error) error {
	parts := covariateByNumber.FindStringSubmatch(err.Error())
	if parts == nil {
		return err
	}
	number, _ := strconv.Atoi(parts[1])
	if number < 1 || number > len(a.Data.Covariates) {
		return err
	}
	return fmt.Errorf("--covariates: %q%s", a.Data.Covariates[number-1].Name, strings.TrimPrefix(err.Error(), parts[0]))
}
