package covtest

import (
	"errors"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// This file has what the tests for large p share. In them S has the divisor ν. XᵀX
// and XXᵀ have the same traces, so those come from whichever is smaller.

// builtinWideTest registers a test for large p.
func builtinWideTest(t Test) {
	t.Revision = 1
	t.byRows = func(Design) bool { return true }
	t.copies = holding(2)
	if t.nanos == nil {
		t.nanos = traceNanos
	}
	builtin(t)
}

func traceNanos(d Design) float64 { return float64(d.N*d.P*(60+min(d.N, d.P))) / 60 }

// traces are tr S and tr S².
type traces struct{ first, second float64 }

func tracesOf(s []float64, order int) traces { return traces{num.Trace(s, order), num.Dot(s, s)} }

// times returns those of fS.
func (t traces) times(f float64) traces {
	return traces{float64(f * t.first), float64(f * f * t.second)}
}

// traces returns those of the sample's own S, whose divisor is N.
func (s *Sample) traces() traces {
	if s.hasFewerRows() {
		return tracesOf(s.products(), s.N).times(1 / float64(s.N))
	}
	return tracesOf(s.Covariance(), s.P)
}

// usualTraces takes them from S unless the sample prefers its rows.
func (s *Sample) usualTraces() traces {
	if s.prefersRows() {
		return s.traces()
	}
	return tracesOf(s.Covariance(), s.P)
}

func (s *Sample) boxEpsilon() float64 {
	t := s.usualTraces()
	return structure.EpsilonOfTraces(t.first, t.second, s.P)
}

// john returns John's U = p·tr S²/(tr S)² − 1.
func (t traces) john(p float64) float64 { return p*t.second/(t.first*t.first) - 1 }

// normalSquareTrace estimates tr Σ² without bias for normal data:
//
//	a = ν²(tr S² − (tr S)²/ν)/((ν − 1)(ν + 2)).
func (t traces) normalSquareTrace(nu float64) float64 {
	return nu * nu * (t.second - t.first*t.first/nu) / ((nu - 1) * (nu + 2))
}

// unbiasedSquareTrace is the fourfold U-statistic for tr Σ², which has no bias for any
// law. For n centred rows of p values, with Q = Σ‖xᵢ − x̄‖⁴/(n − 1), it is
//
//	A = (n − 1)[(n − 1)(n − 2)tr S² + (tr S)² − nQ]/(n(n − 2)(n − 3)).
func unbiasedSquareTrace(t traces, centred []float64, p int) float64 {
	n := float64(len(centred) / p)
	nu := n - 1
	q := 0.0
	for row := range slices.Chunk(centred, p) {
		length := num.Dot(row, row)
		q += length * length / nu
	}
	sum := float64(nu*(n-2)*t.second) + float64(t.first*t.first) - float64(n*q)
	return nu * sum / (n * (n - 2) * (n - 3))
}

// smallerGram computes XᵀX or XXᵀ, whichever is smaller, in buffers of its own.
type smallerGram struct {
	work     dense.Workspace
	products []float64
}

// traces returns those of XᵀX, for x of n rows.
func (g *smallerGram) traces(x []float64, n int) traces {
	p := len(x) / n
	order := min(n, p)
	g.products = sized(g.products, order*order)
	if n < p {
		g.work.GramOfRows(g.products, x, n, p)
	} else {
		g.work.GramOfColumns(g.products, x, n, p)
	}
	return tracesOf(g.products, order)
}

var knownMeanOption = setting.Spec{
	Name:    "known",
	Kind:    setting.Word,
	Choices: []string{"none", "mean"},
	Default: "none",
	Doc:     "mean: the mean is known to be 0, so the data are not centred and ν = n",
}

// tracer gives the traces of S about the sample's mean, or about 0 if that is known to be the mean.
type tracer struct {
	null      *Hypothesis
	p, nu     float64
	knownMean bool
	uncentred smallerGram
}

func newTracer(d Design) (*tracer, error) {
	t := &tracer{
		null:      d.null(),
		p:         float64(d.width()),
		nu:        float64(d.nu()),
		knownMean: d.Settings[knownMeanOption.Name] == "mean",
	}
	if !t.knownMean {
		return t, d.needs(2)
	}
	if d.nu() != d.N-1 || d.matrixOnly || t.null.onContrasts {
		return nil, NotApplicable("a known mean needs the rows of one group, without covariates or contrasts")
	}
	t.nu++
	return t, nil
}

// rows returns those from which S comes.
func (t *tracer) rows(s *Sample) []float64 {
	if t.knownMean {
		return s.X
	}
	return t.null.view(s).Centred()
}

var errTooLarge = errors.New("the values are too large to square twice")

func (t *tracer) of(s *Sample) (traces, error) {
	var found traces
	if t.knownMean {
		found = t.uncentred.traces(s.X, s.N).times(1 / t.nu)
	} else {
		found = t.null.view(s).traces().times(float64(s.N) / t.nu)
	}
	switch {
	case !num.IsFinite(found.first * found.first):
		return found, errTooLarge
	case !(found.second > 0):
		return found, errNoVariation
	}
	return found, nil
}

// standardNormal refers a statistic to the upper tail of that law.
func standardNormal(z float64) Result { return Result{Statistic: z, P: law.Normal(z)} }
