package runner

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/specs"
)

// Where a study loses values, each method either takes them as missing, or gets the
// complete subjects because the study says so, or is NA.

const keepIncomplete, dropIncomplete = "keep", "drop"

var missingOption = setting.Spec{
	Name:     "missing",
	Kind:     setting.Word,
	Optional: true,
	Choices:  []string{keepIncomplete, dropIncomplete},
	Doc:      "for any test or estimator: drop gives it the complete subjects alone, and keep lets a program see missing values",
}

// MissingOptions returns the option that every method has, unless a user's Go code reads its name.
func MissingOptions() []setting.Spec { return catalogue.Unclaimed(missingOption) }

var errUnwarnedProgram = covtest.NotApplicable("the samples lack values; write missing: keep if the program " +
	"can take those, or missing: drop to give it the complete subjects alone")

// handlingOfMissing returns the value of the option, and the other settings.
func handlingOfMissing(stated setting.Values) (handling string, others setting.Values, err error) {
	if MissingOptions() == nil || stated[missingOption.Name] == "" {
		return "", stated, nil
	}
	handling, err = specs.Canonical(missingOption, stated[missingOption.Name])
	others = stated.With(nil)
	delete(others, missingOption.Name)
	return handling, others, err
}

// completeCases runs a method on each sample's complete subjects. Their numbers vary, so
// it prepares the method for each design that it meets.
type completeCases struct {
	method  Method
	session *Session
	design  covtest.Design // of all the subjects
	levels  []float64

	subsets map[string]*subset // by their groups' sizes
	values  int                // that those hold
	rows    []float64
	sizes   []int
}

// subset is the method at one number of complete subjects, or the reason why it does not apply there.
type subset struct {
	sample *covtest.Sample
	runner *Runner
	err    error
}

func (m Method) readyForComplete(session *Session, d covtest.Design, levels []float64) (*Runner, error) {
	d.Missing = false
	whole, err := m.ready(session, d, levels)
	if err != nil {
		return nil, err
	}
	c := &completeCases{method: m, session: session, design: d, levels: levels, subsets: map[string]*subset{}}
	facts := whole.Facts
	facts.Identity += " on the complete subjects"
	facts.Copies = max(2*facts.Copies+2, (facts.Copies+1)*mostSubsetValues/max(d.N*d.P, mostSubsetValues/mostSubsets))
	return &Runner{Facts: facts, Run: c.run, Software: whole.Software}, nil
}

func (c *completeCases) run(ctx context.Context, b Batch, out []procedure.Outcome) error {
	outputs := len(c.method.Outputs)
	for i, s := range b.Samples {
		own := out[i*outputs:][:outputs]
		c.gather(s)
		part := c.subset()
		if part.err != nil {
			for k := range own {
				own[k] = Unset
				own[k].Err = part.err
			}
			continue
		}
		copy(part.sample.X, c.rows)
		part.sample.Reset(b.First+i, b.Attempt)
		one := Batch{Samples: []*covtest.Sample{part.sample}, First: b.First + i, Attempt: b.Attempt, Streams: b.Streams}
		if err := part.runner.Run(ctx, one, own); err != nil {
			return err
		}
	}
	return nil
}

// gather sets rows to those of the complete subjects, and sizes to their number in each group.
func (c *completeCases) gather(s *covtest.Sample) {
	groups := s.Groups
	if groups == nil {
		groups = []int{s.N}
	}
	c.rows, c.sizes = c.rows[:0], c.sizes[:0]
	rest := s.X
	for _, size := range groups {
		before := len(c.rows)
		for row := range slices.Chunk(rest[:size*s.P], s.P) {
			if !slices.ContainsFunc(row, math.IsNaN) {
				c.rows = append(c.rows, row...)
			}
		}
		c.sizes = append(c.sizes, (len(c.rows)-before)/s.P)
		rest = rest[size*s.P:]
	}
}

// Bounds on the subsets that are kept for later samples.
const mostSubsets, mostSubsetValues = 256, 1 << 17

func (c *completeCases) subset() *subset {
	key := fmt.Sprint(c.sizes)
	if known := c.subsets[key]; known != nil {
		return known
	}
	if len(c.subsets) >= mostSubsets || c.values+len(c.rows) > mostSubsetValues {
		clear(c.subsets)
		c.values = 0
	}
	c.values += len(c.rows)
	c.subsets[key] = c.prepare()
	return c.subsets[key]
}

func (c *completeCases) prepare() *subset {
	d := c.design
	d.N = len(c.rows) / d.P
	if d.Groups != nil {
		d.Groups = slices.Clone(c.sizes)
	}
	switch empty := slices.Index(c.sizes, 0); {
	case d.N == 0:
		return &subset{err: errors.New("no subject is complete")}
	case empty >= 0:
		return &subset{err: fmt.Errorf("no subject of group %d is complete", empty+1)}
	}
	ready, err := c.method.ready(c.session, d, c.levels)
	if err != nil {
		reason := fault.Reason(err.Error(), covtest.ErrNotApplicable)
		return &subset{err: errors.New("on the complete subjects: " + reason)}
	}
	sample := covtest.NewSample(d.N, d.P)
	sample.Groups = d.Groups
	return &subset{sample: sample, runner: ready}
}
