package answer

import (
	"math"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/testkit"
)

// found is an answer that no test has computed.
func found(c analysis.Conclusion) *analysis.Answer {
	part := &analysis.Part{Name: "serial", Conclusion: c}
	part.Analysis = covtest.Analysis{Hypothesis: "serial", N: 12, P: 3, Findings: append([]covtest.Finding{c.Lead}, c.Dissent...)}
	return &analysis.Answer{Alpha: 0.05, Data: &datafile.Data{Columns: []string{"a", "b\x1b[2J", "c"}}, Parts: []*analysis.Part{part}}
}

func TestEachVerdictHasItsWords(t *testing.T) {
	lead := covtest.Finding{Test: "clrt", Reliable: true, Result: covtest.Result{Statistic: 9.5, DF: 4, P: 0.04975}}
	other := covtest.Finding{Test: "lrt", Result: covtest.Result{P: 0.3}}
	for want, c := range map[string]analysis.Conclusion{
		"the data reject serial (clrt, p = .0498)": {Verdict: analysis.Rejected, Lead: lead},
		"the data do not reject serial":            {Verdict: analysis.Stands, Lead: lead},
		"so there is no conclusion":                {Verdict: analysis.Unreliable, Lead: other},
		"that was tried is defined":                {Verdict: analysis.NoTest},
		"χ²(4) = 9.50":                             {Verdict: analysis.Rejected, Lead: lead},
		"lrt would not reject. Believe clrt":       {Verdict: analysis.Rejected, Lead: lead, Dissent: []covtest.Finding{other}},
		"More draws could change the conclusion":   {Verdict: analysis.Stands, Lead: lead, Fragile: true},
	} {
		var encoded, printed strings.Builder
		r := reply.New(false)
		Give(r, found(c))
		testkit.Check(t, r.WriteJSON(&encoded))
		testkit.Contains(t, encoded.String(), want)
		Write(&printed, found(c), false)
		text := printed.String()
		testkit.Contains(t, text, want)
		if strings.Contains(text, "\x1b") {
			t.Errorf("a column's name reaches the terminal as it is:\n%q", text)
		}
	}
}

func TestNumbersAreWrittenAsJournalsDo(t *testing.T) {
	quotedP := writer{Answer: &analysis.Answer{Alpha: 0.05}}.quotedP
	for _, c := range [][2]string{
		{quotedP(0.0009), "p < .001"}, {quotedP(0.05), "p = .050"}, {quotedP(0.0502), "p = .0502"}, {quotedP(1), "p > .999"},
		{digits(9.9996, 4), "10.00"}, {digits(123456, 3), "123456"}, {digits(0.00001234, 2), "1.2e-05"}, {digits(math.NaN(), 3), "NA"},
		{degrees(4, 31.257), "4, 31.26"}, {quotedShare(0.9981), "0.998"}, {pValue(0), "< 1e-300"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
