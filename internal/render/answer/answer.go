package answer

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/models/anova"
)

// Answer is the tests of one data file.
type Answer struct {
	data  *datafile.Data
	parts []*part
	notes []string

	overview bool // the parts are of several hypotheses
	byEffect bool // or of several effects
}

// part is the tests of one hypothesis, on all the columns or on one effect.
type part struct {
	covtest.Analysis
	effect string // under type H
	fTests []anova.Test

	rows    [][]float64
	request covtest.Request
}

// Note adds a note, unless it is there.
func (a *Answer) Note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(a.notes, note) {
		a.notes = append(a.notes, note)
	}
}

// Has reports whether any test's finding matches.
func (a *Answer) Has(matches func(covtest.Finding) bool) bool {
	return slices.ContainsFunc(a.parts, func(p *part) bool {
		return slices.ContainsFunc(p.Findings, matches)
	})
}

// Answer tests the data.
func (q Question) Answer(data *datafile.Data) (*Answer, error) {
	a := &Answer{data: data}
	request := q.request
	request.Columns = data.Columns
	request.Groups = data.Groups()
	for i := 0; i < len(data.Rows) && data.Covariates != nil; i++ {
		var values []float64
		for _, c := range data.Covariates {
			values = append(values, c.Values[i])
		}
		request.Covariates = append(request.Covariates, values)
	}
	hypotheses, err := a.hypotheses(request.Hypothesis)
	if err != nil {
		return nil, err
	}
	a.overview = len(hypotheses) > 1
	request.Brief = a.overview
	for _, hypothesis := range hypotheses {
		request.Hypothesis = hypothesis
		err := a.test(request)
		if err != nil && a.overview && errors.As(err, new(*setting.Error)) {
			return nil, fmt.Errorf("%w; or choose one hypothesis with --hypothesis", err)
		}
		if err != nil {
			return nil, err
		}
	}
	return a, nil
}

// hypotheses returns the one named, or those of the overview that the data can bear.
func (a *Answer) hypotheses(named string) ([]string, error) {
	d := a.data
	usage := hypothesisOf(named).Usage
	switch {
	case named != "" && d.Correlations && !usage.ScaleFree:
		return nil, fmt.Errorf("is a correlation matrix, and %s is about the variances too; "+
			"give the covariances, or add a line labelled SD, or test diagonal, independence or factor", named)
	case named != "" && d.Unordered != nil && !usage.AnyOrder:
		return nil, d.Unordered
	case named != "":
		return []string{named}, nil
	case d.Correlations:
		a.Note("Only diagonal is tested, since the other usual structures need the variances. For them, give the covariances, or add a line labelled SD.")
		return []string{diagonal}, nil
	case len(d.Within) > 1:
		return []string{typeH}, nil
	case d.Unordered != nil:
		a.Note("serial is not tested, since the order of the times is not known. To test it, list them in order in --columns.")
		return lists.Filter(overview, func(h string) bool { return h != serial }), nil
	}
	return overview, nil
}

func (a *Answer) test(r covtest.Request) error {
	if r.Hypothesis == typeH {
		return a.testEffects(r)
	}
	if len(a.data.Within) > 1 {
		a.Note("%s takes the %d combinations of the within-subject factors as plain columns. "+
			"Only type-h is tested for each effect.", r.Hypothesis, len(a.data.Columns))
	}
	positions := a.data.Positions
	h := hypothesisOf(r.Hypothesis)
	takesPositions := h.Usage.InTime && specs.Declares(h.Settings, "positions")
	if takesPositions && r.Settings["positions"] == "" && positions != nil {
		r.Settings = r.Settings.With(setting.Values{"positions": joinNumbers(positions, " ")})
		a.Note("The positions were read from the names of the times: %s.", joinNumbers(positions, ", "))
	}
	if h.Usage.InTime && !takesPositions && !evenlySpaced(positions) {
		a.Note("%s takes the times as equal steps, and they are not. "+
			"For a correlation that follows their distance, use --hypothesis spatial-power --positions=%s with --rho0.", h.Name, joinNumbers(positions, ","))
	}
	_, err := a.add(a.data.Rows, r)
	return err
}

func joinNumbers(values []float64, separator string) string {
	var texts []string
	for _, x := range values {
		texts = append(texts, strconv.FormatFloat(x, 'g', 8, 64))
	}
	return strings.Join(texts, separator)
}

// evenlySpaced allows for months of unequal length.
func evenlySpaced(positions []float64) bool {
	for k := 2; k < len(positions); k++ {
		first := positions[1] - positions[0]
		step := positions[k] - positions[k-1]
		if math.Abs(step-first) > 0.12*first {
			return false
		}
	}
	return true
}

func (a *Answer) analyse(rows [][]float64, r covtest.Request) (covtest.Analysis, error) {
	if a.data.MatrixN > 0 {
		return covtest.AnalyseMatrix(rows, a.data.MatrixN, r)
	}
	return covtest.Analyse(rows, r)
}

func (a *Answer) add(rows [][]float64, r covtest.Request) (*part, error) {
	analysis, err := a.analyse(rows, r)
	if err != nil {
		return nil, err
	}
	p := &part{Analysis: analysis, rows: rows, request: r}
	a.parts = append(a.parts, p)
	if !a.byEffect || !p.isTrivial() {
		for _, note := range analysis.Notes {
			a.Note("%s", note)
		}
	}
	return p, nil
}

// isTrivial reports whether the hypothesis is type H of two levels, which always holds.
func (p *part) isTrivial() bool { return p.Hypothesis == typeH && p.P == 2 }

// estimate returns the named estimate, or NaN.
func (p *part) estimate(name string) float64 {
	for _, e := range p.Estimates {
		if e.Name == name {
			return e.Value
		}
	}
	return math.NaN()
}

// Permuted runs the first permutation test again, on the same permutations, and keeps them this time.
func (a *Answer) Permuted() (title string, f covtest.Finding, err error) {
	for _, p := range a.parts {
		for _, finding := range p.Findings {
			if finding.Draws == 0 {
				continue
			}
			request := p.request
			request.KeepPermuted = finding.Test
			again, err := a.analyse(p.rows, request)
			if err != nil {
				return "", f, err
			}
			at := slices.IndexFunc(again.Findings, func(other covtest.Finding) bool {
				return other.Permuted != nil
			})
			if at >= 0 {
				return fmt.Sprintf("%s of %s: p = %s", finding.Test, a.nameOf(p), pValue(finding.P)), again.Findings[at], nil
			}
		}
	}
	return "", f, errors.New("no permutation test ran; name one with --tests")
}

// nameOf returns what tells a part from the others.
func (a *Answer) nameOf(p *part) string {
	if a.byEffect {
		return p.effect
	}
	return p.Hypothesis
}
