package answer

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
)

// use is a test, and the hypothesis or effect that it was run on.
type use struct{ test, part string }

// caution is something to know about some uses of tests.
type caution struct {
	uses []use
	text string
}

// cautions returns each thing to know about the tests once. Beside other
// hypotheses or effects, only the leading tests' standing is given.
func (a writer) cautions() []string {
	var all []caution
	var spoken []use // those of which anything is said
	for _, p := range a.Parts {
		if p.Verdict == analysis.Trivial {
			continue
		}
		lead := p.Lead
		for _, f := range a.findingsOf(p) {
			this := use{f.Test, shown(p.Name)}
			if p.IsOnEveryone && f.n == p.N && f.Test == lead.Test { // whose standing on fewer subjects is of no interest
				continue
			}
			for _, clause := range clausesOf(f.Finding, len(a.Parts) == 1 || f.Test == lead.Test, lead.Reliable) {
				all = withCaution(all, this, clause)
				spoken = append(spoken, this)
			}
		}
	}
	var lines []string
	for i, c := range all {
		if i > 0 && slices.Equal(c.uses, all[i-1].uses) {
			lines[len(lines)-1] += "; " + c.text
		} else {
			lines = append(lines, c.subject(spoken)+": "+c.text)
		}
	}
	for i := range lines {
		lines[i] += "."
	}
	return lines
}

func withCaution(all []caution, u use, text string) []caution {
	at := slices.IndexFunc(all, func(c caution) bool { return c.text == text })
	if at < 0 {
		return append(all, caution{[]use{u}, text})
	}
	all[at].uses = append(all[at].uses, u)
	return all
}

// subject names the caution's tests, and their hypotheses where it is not about all of a test's.
func (c caution) subject(spoken []use) string {
	var names []string
	for _, uses := range lists.Group(c.uses, func(u use) string { return u.test }) {
		name := uses[0].test
		others := lists.Filter(spoken, func(u use) bool { return u.test == name && !slices.Contains(uses, u) })
		others = lists.Once(others)
		partOf := func(u use) string { return u.part }
		switch {
		case others == nil:
		case len(others) < len(uses):
			name += " (but for " + spelling.Joined(lists.Map(others, partOf), "and") + ")"
		default:
			name += " (of " + spelling.Joined(lists.Map(uses, partOf), "and") + ")"
		}
		names = append(names, name)
	}
	return strings.Join(names, ", ")
}

// clausesOf splits what there is to say of a finding, so that what tests share is said once.
// Why a test cannot be relied on matters only if there is no better one.
func clausesOf(f covtest.Finding, withStanding, hasBetter bool) (clauses []string) {
	trust := strings.TrimSuffix(f.Trust, ".")
	if !f.Reliable && hasBetter {
		trust, _, _ = strings.Cut(trust, ": ")
	}
	if withStanding || !f.Reliable {
		clauses = strings.Split(trust, "; ")
	}
	clauses = append(clauses, fault.Reason(f.Undefined, covtest.ErrNotApplicable))
	clauses = append(clauses, strings.Split(strings.TrimSuffix(f.Remark, "."), "\n")...)
	return slices.DeleteFunc(clauses, func(clause string) bool { return clause == "" })
}
