package answer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/input/datafile"
)

const (
	typeH        = "type-h"
	serial       = "serial"
	diagonal     = "diagonal"
	spatialPower = "spatial-power"
)

// overview is what is tested when no hypothesis is named.
var overview = []string{typeH, "compound-symmetry", "sphericity", serial, diagonal}

// traits is what a hypothesis asks of the data, and how a sentence names it.
type traits struct {
	phrase     string
	anyUnits   bool // its columns need not share a unit
	scaleFree  bool // nor do their variances matter, so that correlations are enough
	needsOrder bool
	inTime     bool
	// knownTest is the name by which people know its clrt.
	knownTest string
}

var traitsOf = map[string]traits{
	typeH:                 {phrase: "type H, the sphericity that repeated-measures ANOVA assumes", knownTest: "Mauchly's test"},
	"compound-symmetry":   {phrase: "compound symmetry"},
	"sphericity":          {phrase: "equal variances with no correlation"},
	serial:                {phrase: "serial correlation, AR(1)", needsOrder: true, inTime: true},
	spatialPower:          {phrase: "a correlation that decays with distance", needsOrder: true, inTime: true},
	diagonal:              {phrase: "that the columns are uncorrelated", anyUnits: true, scaleFree: true, knownTest: "Bartlett's test of sphericity"},
	"independence":        {phrase: "that the blocks of columns are uncorrelated", anyUnits: true, scaleFree: true, needsOrder: true},
	"factor":              {phrase: "the factor model", anyUnits: true, scaleFree: true},
	"matrix":              {phrase: "the given matrix", anyUnits: true, needsOrder: true},
	"zero-intraclass":     {phrase: "an intraclass correlation of 0"},
	"uncorrelated-blocks": {phrase: "that the blocks are uncorrelated", anyUnits: true, needsOrder: true},
}

// Other names for hypotheses. The first two also name their clrt.
var (
	testAliases = map[string]string{"mauchly": typeH, "bartlett": diagonal}
	aliases     = map[string]string{"cs": "compound-symmetry", "ar1": serial, "ar(1)": serial}
)

// Question is a request in which other names have been resolved.
type Question struct{ request covtest.Request }

// NewQuestion takes a request without its data. With no hypothesis, it asks for the overview.
func NewQuestion(r covtest.Request) (Question, error) {
	name := suggest.NormalWord(strings.TrimSpace(r.Hypothesis))
	r.Hypothesis = cmp.Or(testAliases[name], aliases[name], name)
	r.Tests = slices.Clone(r.Tests)
	for i, test := range r.Tests {
		test = strings.ToLower(strings.TrimSpace(test))
		r.Tests[i] = test
		hypothesis := testAliases[test]
		if hypothesis == "" {
			continue
		}
		r.Hypothesis = cmp.Or(r.Hypothesis, hypothesis)
		if r.Hypothesis != hypothesis {
			return Question{}, fmt.Errorf("--tests: %s is a test of %s, not of %s; change one of them", test, hypothesis, r.Hypothesis)
		}
		r.Tests[i] = "clrt"
	}
	if r.Hypothesis == "" {
		return Question{r}, nil
	}
	_, err := covtest.LookupHypothesis(r.Hypothesis)
	return Question{r}, err
}

// IsOverview reports whether no hypothesis is named.
func (q Question) IsOverview() bool { return q.request.Hypothesis == "" }

// Needs returns what the reader of the file must know.
func (q Question) Needs() datafile.Question {
	t := traitsOf[q.request.Hypothesis]
	return datafile.Question{ComparesVariances: !t.anyUnits, InTime: t.inTime || q.IsOverview()}
}
