package answer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
)

const boxM = "box-m"

// conclusion returns one sentence on what the data say.
func (a writer) conclusion() string {
	switch best := a.Ranking.Recommended; {
	case a.isOfModel():
		return a.recommendation()
	case best != nil:
		return a.use(best.Name, best.Conclusion)
	case len(a.Parts) == 1:
		return a.conclusionOf(a.Parts[0])
	}
	var rejected, kept, open []string
	for _, p := range a.Parts {
		switch p.Verdict {
		case analysis.NoTest, analysis.Unreliable:
			open = append(open, shown(p.Name))
		case analysis.Rejected:
			rejected = append(rejected, shown(p.Name))
		case analysis.Stands:
			kept = append(kept, shown(p.Name))
		}
	}
	of := ""
	if a.ByEffect {
		of = "sphericity (type H) for "
	}
	var clauses []string
	if rejected != nil {
		clauses = append(clauses, "reject "+of+spelling.Joined(rejected, "and"))
	}
	if kept != nil {
		clauses = append(clauses, "do not reject "+of+spelling.Joined(kept, "or"))
	}
	if open != nil {
		clauses = append(clauses, "allow no reliable test of "+of+spelling.Joined(open, "or"))
	}
	if clauses == nil {
		return "Every effect has one degree of freedom, so sphericity (type H) holds and no correction is needed."
	}
	return "At α = " + a.level() + " the data " + strings.Join(clauses, "; they ") + "."
}

func (a writer) conclusionOf(p *analysis.Part) string {
	phrase := cmp.Or(p.Usage.Phrase, p.Hypothesis)
	if p.Rho0 != "" {
		phrase += ", with ρ = " + p.Rho0
	}
	verb := "do not reject"
	switch p.Verdict {
	case analysis.Rejected:
		verb = "reject"
	case analysis.Trivial:
		return "With two columns, sphericity (type H) holds and no correction is needed."
	case analysis.NoTest:
		return fmt.Sprintf("No test of %s that was tried is defined for these data; the reasons are below.",
			p.Hypothesis)
	case analysis.Unreliable:
		return fmt.Sprintf("No test of %s that was run is known to hold its level on these data, so there is no conclusion.",
			p.Hypothesis)
	}
	return fmt.Sprintf("At α = %s the data %s %s (%s, %s).", a.level(), verb, phrase, p.Lead.Test, a.quotedP(p.Lead.P))
}

// quotes returns the lines to put in a paper.
func (a writer) quotes() (lines []string) {
	if a.isOfModel() {
		return a.modelQuotes()
	}
	for _, p := range a.quotedParts() {
		quote := a.lineToQuote(p)
		switch {
		case a.Overview && !strings.HasPrefix(quote, "Mauchly"):
			lines = append(lines, p.Hypothesis+": "+quote)
		case a.ByEffect:
			lines = append(lines, p.Effect+": "+quote)
		default:
			lines = append(lines, quote)
		}
	}
	return append(lines, a.fQuotes()...)
}

// quotedParts returns those with a conclusion. Of an overview, that is the recommended structure, or else type H.
func (a writer) quotedParts() []*analysis.Part {
	name := analysis.TypeH
	if best := a.Ranking.Recommended; best != nil {
		name = best.Name
	}
	return lists.Filter(a.Parts, func(p *analysis.Part) bool { return p.IsDecided() && (!a.Overview || p.Hypothesis == name) })
}

// lineToQuote gives the test that people know by name, and the one that the conclusion rests on.
func (a writer) lineToQuote(p *analysis.Part) string {
	lead := p.Lead
	if p.Usage.ComparesGroups {
		return a.groupsQuote(p, lead)
	}
	if p.Usage.KnownTest == "" {
		return a.quoteOf(p, lead)
	}
	for _, name := range []string{"clrt", "exact-lrt"} {
		at := slices.IndexFunc(p.Findings, func(f covtest.Finding) bool {
			return f.Test == name && f.Reliable
		})
		switch {
		case at < 0:
		case lead.Test == name:
			return a.quoteOf(p, lead)
		case lead.Test == "exact-lrt":
			return a.quoteOf(p, p.Findings[at]) + " (exact " + a.quotedP(lead.P) + ")"
		default:
			return a.quoteOf(p, p.Findings[at]) + a.onComplete(p) + "; " + a.quoteOf(p, lead)
		}
	}
	return a.quoteOf(p, lead)
}

// onComplete follows a classical test that is quoted beside one on more subjects.
func (a writer) onComplete(p *analysis.Part) string {
	if !p.IsOnEveryone {
		return ""
	}
	return fmt.Sprintf(" (%d complete subjects)", p.N)
}

// groupsQuote puts Box's M before the leading test, if it can be relied on.
func (a writer) groupsQuote(p *analysis.Part, lead covtest.Finding) string {
	at := slices.IndexFunc(p.Findings, func(f covtest.Finding) bool { return f.Test == boxM && f.Reliable })
	if at < 0 || lead.Test == boxM {
		return a.quoteOf(p, lead)
	}
	return a.quoteOf(p, p.Findings[at]) + "; " + a.quoteOf(p, lead)
}

func (a writer) quoteOf(p *analysis.Part, f covtest.Finding) string {
	isRatio := slices.Contains([]string{"lrt", "clrt", "exact-lrt"}, f.Test)
	name := f.Test
	switch {
	case isRatio && p.Hypothesis == analysis.TypeH:
		name = "Mauchly's W = " + quotedShare(p.Estimate("mauchly-w"))
	case isRatio && f.Test != "lrt" && p.Usage.KnownTest != "":
		name = p.Usage.KnownTest
	case f.Test == "clrt":
		name = "likelihood ratio test with Bartlett's correction"
	case isRatio:
		name = "likelihood ratio test"
	case f.Test == boxM:
		name = "Box's M = " + digits(p.Estimate(boxM), 3)
	case f.Test == "satorra-bentler":
		name = "Satorra–Bentler scaled test"
	}
	switch {
	case f.Test == "bootstrap":
		return fmt.Sprintf("Bollen–Stine bootstrap (%d resamples), %s", f.Draws, a.quotedP(f.P))
	case f.Exact:
		return fmt.Sprintf("exact permutation test (%s), %s", name, a.quotedP(f.P))
	case f.Draws > 0:
		return fmt.Sprintf("permutation test (%s, %d draws), %s", name, f.Draws, a.quotedP(f.P))
	case f.Test == "exact-lrt":
		return fmt.Sprintf("%s, exact %s", name, a.quotedP(f.P))
	case p.OfMeans && f.DF2 > 0:
		return fmt.Sprintf("%s, F(%s) = %s, %s", name, degrees(f.DF, f.DF2), digits(f.Statistic, 3), a.quotedP(f.P))
	case f.DF > 0 && f.DF2 == 0:
		return fmt.Sprintf("%s, χ²(%s) = %s, %s", name, degrees(f.DF), digits(f.Statistic, 3), a.quotedP(f.P))
	}
	return fmt.Sprintf("%s, statistic = %s, %s", name, digits(f.Statistic, 3), a.quotedP(f.P))
}

// doubts returns a sentence on the conclusions that another test would not reach, and
// one on those that another seed might not.
func (a writer) doubts() (sentences []string) {
	type doubt struct{ opening, part, rest string }
	var all []doubt
	for _, p := range a.Parts {
		if p.Dissent != nil {
			all = append(all, doubt{"The tests disagree", shown(p.Name), ": " + disagreement(p)})
		}
		if p.Fragile {
			all = append(all, doubt{"More draws could change the conclusion", shown(p.Name), "; raise " + drawsFlag(p.Lead) + "."})
		}
	}
	for _, alike := range lists.Group(all, func(d doubt) string { return d.rest }) {
		where := ""
		if len(a.Parts) > 1 {
			where = " on " + spelling.Joined(lists.Map(alike, func(d doubt) string { return d.part }), "and")
		}
		sentences = append(sentences, alike[0].opening+where+alike[0].rest)
	}
	return sentences
}

func drawsFlag(f covtest.Finding) string {
	if f.Test == "bootstrap" {
		return "--set resamples=N"
	}
	return "--permutations"
}

// disagreement says which tests differ from the lead, and why it is the one to believe.
func disagreement(p *analysis.Part) string {
	lead := p.Lead
	var all, unreliable, normalOnly []string
	for _, f := range p.Dissent {
		all = append(all, f.Test)
		if !f.Reliable {
			unreliable = append(unreliable, f.Test)
		} else if f.Draws == 0 && lead.Draws > 0 && f.Test != "satorra-bentler" {
			normalOnly = append(normalOnly, f.Test)
		}
	}
	others := "would reject"
	if p.Verdict == analysis.Rejected {
		others = "would not reject"
	}
	if p.IsOnEveryone {
		return fmt.Sprintf("on the %d complete subjects, %s %s. Believe %s on all values, since leaving subjects out can bias a test.",
			p.N, spelling.Joined(all, "and"), others, lead.Test)
	}
	var reasons []string
	if unreliable != nil {
		reasons = append(reasons, spelling.Joined(unreliable, "and")+" cannot be relied on at this n and p")
	}
	if normalOnly != nil {
		reasons = append(reasons, spelling.Joined(normalOnly, "and")+" would be right only for normal data")
	}
	if len(unreliable)+len(normalOnly) < len(all) {
		reasons = append(reasons, "it kept its level best in simulations")
	}
	return fmt.Sprintf("%s %s. Believe %s, since %s.", spelling.Joined(all, "and"), others, lead.Test, strings.Join(reasons, ", and "))
}
