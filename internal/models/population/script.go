package population

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/programs/command"
)

// A user's program can be the distribution. It is given Σ, and returns samples with mean 0.

// The settings of that distribution.
const (
	Generator        = spelling.Generator
	GeneratorOptions = "generator-options"
	GeneratorDepends = "generator-depends"
	GeneratorTimeout = "generator-timeout"
)

var scripted = generators.Distribution{
	Name:     "command",
	Summary:  "your own program, in R, Python or any language",
	Revision: 1,
	Settings: []setting.Spec{
		{Name: Generator, Kind: setting.Words, Doc: "the program and its arguments, as a list such as [Rscript, draw.R]"},
		{Name: GeneratorOptions, Kind: setting.Words, Optional: true, Doc: "the names of the program's own options"},
		{Name: GeneratorDepends, Kind: setting.Words, Optional: true, Doc: "other files whose contents decide the samples"},
		{Name: GeneratorTimeout, Optional: true, Range: setting.Between(0.01, 1e6), Doc: "the seconds allowed for one sample; 60 unless given"},
	},
}

func init() {
	entry := catalogue.Entry{Name: scripted.Name, Summary: scripted.Summary, Settings: scripted.Settings}
	catalogue.NewShelf[generators.Distribution](catalogue.Distribution).Add(entry, scripted)
}

// IsScripted reports whether the named distribution is a user's program.
func IsScripted(distribution string) bool {
	return distribution == scripted.Name && catalogue.IsOwn(catalogue.Distribution, distribution)
}

// Distribution returns the named one. A user's program has no Prepare function.
func Distribution(name string) (generators.Distribution, error) {
	if IsScripted(name) {
		return scripted, nil
	}
	return generators.Lookup(name)
}

// Generators returns the command lines of the programs that draw a scenario's samples.
func Generators(scenario *study.Scenario) (all [][]string) {
	groups := scenario.Groups()
	if groups == nil {
		groups = []setting.Values{scenario.Settings}
	}
	for _, v := range groups {
		if IsScripted(suggest.NormalWord(v["distribution"])) {
			all = append(all, v.Words(Generator))
		}
	}
	return all
}

// Forbid returns the error for a scenario that has such a program, where none is allowed.
func Forbid(scenario *study.Scenario) error {
	if all := Generators(scenario); all != nil {
		return fault.BadInputf("the samples are drawn by the program %q; if you trust this study, add --allow-commands",
			strings.Join(all[0], " "))
	}
	return nil
}

// script is such a program, and what it is told.
type script struct {
	settings setting.Values
	sigma    []float64
}

func newScript(sigma *covariance.Matrix, given setting.Values) (*script, error) {
	if p := sigma.Order(); p > structure.MaxDenseColumns {
		return nil, setting.Errorf("p", "is %d, and a program is given the whole of Σ, up to %d columns; use fewer", p, structure.MaxDenseColumns)
	}
	return &script{settings: given, sigma: sigma.Dense()}, nil
}

func (s *script) String() string { return strings.Join(s.settings.Words(Generator), " ") }

// Programs is what drawing by a program needs.
type Programs struct {
	Pool *command.Pool
	Dir  string
	// Intercepts, if set, lets several goroutines share the work of solving for dropout.
	Intercepts *Intercepts
}

// Draw is one sample that is to be drawn, and what came of that.
type Draw struct {
	X         []float64
	Replicate int // from 0
	Random    rng.Stream

	// These are of a program's. Remark has a line for each warning.
	Err              error
	Remark, Software string
}

// fill draws the rows from first on of each sample.
func (s *script) fill(ctx context.Context, by Programs, law Law, draws []Draw, first, rows int) error {
	const usualTimeout = 60
	program := command.NewProgram(s.settings.Words(Generator), by.Dir, cmp.Or(s.settings.Float(GeneratorTimeout), usualTimeout))
	batch := command.Batch{N: rows, P: law.P, Sigma: s.sigma, Options: command.OptionsAmong(s.settings, GeneratorOptions)}
	for i := range draws {
		batch.Samples = append(batch.Samples, command.Sample{Replicate: draws[i].Replicate + 1, Seed: command.SeedFrom(draws[i].Random.Uint64())})
	}
	answers, err := by.Pool.Run(ctx, program, batch)
	for i, a := range answers {
		d := &draws[i]
		d.Software = by.Pool.About(program)
		for _, remark := range a.Remarks {
			d.Remark += "the generator: " + remark + "\n"
		}
		if a.Err == nil && !lists.Every(a.Values, isWorkable) {
			a.Err = errors.New("the sample has a value that is missing, infinite or too large to square")
		}
		if a.Err != nil {
			d.Err = cmp.Or(d.Err, fmt.Errorf("the generator: %w", a.Err))
			continue
		}
		x := d.X[first*law.P:][:rows*law.P]
		copy(x, a.Values)
		law.shift(x)
	}
	return err
}

// drawApart visits so many samples that are no replicates. It leaves out those on which a program fails, and returns the last such failure.
func (from Population) drawApart(ctx context.Context, by Programs, streams rng.Key, count int, visit func(x []float64)) (failure, err error) {
	const ownAttempt, mostValues, mostSamples = -1, 1 << 17, 50
	const notRepeated = 2 // the first two replicates are sent twice
	from.hazards = nil
	size := from.N * from.P
	draws := make([]Draw, min(max(mostValues/size, 1), mostSamples, count))
	x := make([]float64, len(draws)*size)
	for first := 0; first < count; first += len(draws) {
		draws = draws[:min(len(draws), count-first)]
		for i := range draws {
			draws[i] = Draw{X: x[i*size:][:size], Replicate: notRepeated + first + i, Random: streams.At(first+i, ownAttempt)}
		}
		if err := from.FillAll(ctx, by, draws); err != nil {
			return nil, err
		}
		for _, d := range draws {
			if d.Err != nil {
				failure = d.Err
				continue
			}
			visit(d.X)
		}
	}
	return failure, nil
}

func isWorkable(x float64) bool { return math.Abs(x) < 1e75 }
