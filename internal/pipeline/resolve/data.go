package resolve

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/structure"
)

// Data describes a scenario's samples. One of the methods in this file fills it in.
type Data struct {
	N, P     int
	Groups   []int              // their sizes, if there are groups
	Sigma    *covariance.Matrix // nil if it is not known, or differs between groups
	Normal   bool               // the rows are normal, with mean 0
	Scripted bool               // a user's program draws some of the rows
	Missing  bool               // some values are lost
	Means    [][]float64        // a row for each group; nil if they are not known
	Bytes    int64              // about what the samplers hold

	// These go into keys.
	Stream     string // the seed, and the settings that shape the samples
	Version    string // of the code that turns the stream into samples
	law        string // all of the samples' law but Σ
	centredLaw string // the same without the means
	Spread     string // all of the samples' law but the means

	sigmaKey string               // the settings that give Sigma
	settings []string             // the names of those that shape the samples
	sigmas   []*covariance.Matrix // of each group
}

// Drawn is for samples that are drawn from a distribution, in groups if there are any.
func (s *Scenario) Drawn() error {
	draw := s.drawWithoutGroups
	if s.HasGroups() {
		draw = s.drawGroups
	}
	if err := draw(); err != nil {
		return err
	}
	s.Data.Stream = fmt.Sprintf("seed %d, %s", s.resolver.Seed, s.Data.Stream)
	s.Data.settings = slices.Collect(maps.Keys(s.used))
	return nil
}

// shaping spells the settings taken so far, but for those that only say how a program is run.
func (s *Scenario) shaping() string {
	if !s.Data.Scripted {
		return s.used.String()
	}
	v := s.used.With(nil)
	delete(v, population.GeneratorDepends)
	delete(v, population.GeneratorTimeout)
	v[population.Generator] = spelling.Program(v[population.Generator])
	return v.String()
}

func (s *Scenario) drawWithoutGroups() error {
	if err := s.drawOneGroup(); err != nil {
		return err
	}
	return s.takeLosses(nil)
}

func (s *Scenario) drawOneGroup() error {
	if err := s.Normal(); err != nil {
		return err
	}
	if err := s.checkScale(); err != nil {
		return err
	}
	return s.takeDistribution()
}

// checkScale refuses a Σ whose samples no test could square twice.
func (s *Scenario) checkScale() error {
	for j := range s.Data.P {
		if variance := s.Data.Sigma.At(j, j); !structure.IsOfWorkableScale(variance) {
			return fmt.Errorf("column %d has variance %.3g at %s, and samples are drawn with variances from %g to %g; change the units",
				j+1, variance, spelling.Settings(s.used), 1/structure.MaxVariance, structure.MaxVariance)
		}
	}
	return nil
}

// Normal is for theory about normal samples, of which none is drawn.
func (s *Scenario) Normal() error {
	if err := s.Truth(); err != nil {
		return err
	}
	if _, err := s.take(nSetting); err != nil {
		return err
	}
	s.Data.N = s.used.Int("n")
	s.Data.Normal = true
	s.Data.Stream = s.used.String()
	return s.checkSize()
}

func (s *Scenario) checkSize() error {
	if d := s.Data; d.N*d.P > structure.MaxCells {
		return setting.Errorf("n", "%d subjects by %d columns is beyond the limit of %d values; use fewer",
			d.N, d.P, structure.MaxCells)
	}
	return nil
}

// Truth is for theory about Σ alone, which must be positive definite.
func (s *Scenario) Truth() error {
	if err := s.takeTruth(); err != nil {
		return err
	}
	d := &s.Data
	if !d.Sigma.IsFinite() {
		return fmt.Errorf("the covariance matrix Σ has NaN or an infinity at %s; "+
			"change those values, or drop the combination with exclude",
			spelling.Settings(s.used))
	}
	if _, ok := d.Sigma.Cholesky(); !ok {
		return fmt.Errorf("the covariance matrix Σ is not positive definite at %s; "+
			"change those values, or drop the combination with exclude",
			spelling.Settings(s.used))
	}
	d.Stream = s.used.String()
	return nil
}

// OpenTruth is for theory about a family of Σ, in which some numbers are left open.
func (s *Scenario) OpenTruth(open ...string) error {
	if err := s.takeTruth(open...); err != nil {
		return err
	}
	if s.Data.P > structure.NarrowColumns {
		return setting.Errorf("p", "is %d, and this search takes up to %d columns; use fewer", s.Data.P, structure.NarrowColumns)
	}
	s.Data = Data{Stream: s.used.String(), Version: s.Data.Version}
	return nil
}

// Shape is for theory that needs n and p alone.
func (s *Scenario) Shape() error {
	requiredP := pSetting
	requiredP.Optional = false
	v, err := s.take(nSetting, requiredP)
	s.Data = Data{N: v.Int("n"), P: v.Int("p"), Stream: s.used.String()}
	return err
}

// Fixed is for one given sample, or some of its columns.
func (s *Scenario) Fixed(data [][]float64) error {
	v, err := s.take(columnsSetting)
	if err != nil {
		return err
	}
	rows, err := population.Columns(data, v)
	if err != nil {
		return err
	}
	s.Data = Data{N: len(rows), P: len(rows[0])}
	s.Data.Stream = fmt.Sprintf("seed %d, data %s", s.resolver.Seed, digest.Of(digest.Rows(rows)))
	s.used["n"] = strconv.Itoa(s.Data.N)
	s.used["p"] = strconv.Itoa(s.Data.P)
	s.Data.settings = slices.Collect(maps.Keys(s.used))
	return nil
}

// takeTruth sets Σ and p. The open settings are not taken, and count as 0.
func (s *Scenario) takeTruth(open ...string) error {
	v, err := s.take(s.resolver.Words["truth"], pSetting)
	if err != nil {
		return err
	}
	truth, err := generators.LookupTruth(v["truth"])
	if err != nil {
		return err
	}
	s.warnOfShadow(catalogue.Truth, truth.Name)
	for _, name := range open {
		isNumber := func(spec setting.Spec) bool { return spec.Name == name && spec.Kind == setting.Number }
		if !slices.ContainsFunc(truth.Settings, isNumber) {
			return fmt.Errorf("truth %s has no number called %q to vary; it has: %s",
				truth.Name, name, strings.Join(specs.Names(truth.Settings), ", "))
		}
	}
	closed := lists.Filter(truth.Settings, func(spec setting.Spec) bool {
		return !slices.Contains(open, spec.Name)
	})
	own, err := s.take(append(closed, population.VarianceSettings(s.given)...)...)
	if err != nil {
		return err
	}
	if err := s.takeMatrix(own.With(v)); err != nil {
		return err
	}
	s.derived.fixedP = s.used["p"]
	if identity := truth.Identity(s.Data.P); identity != "" {
		s.Data.Version = ", truth " + identity
	}
	return nil
}

// takeMatrix sets Σ and p, and takes the seed of Σ if any of it is random.
func (s *Scenario) takeMatrix(v setting.Values) error {
	seed := covariance.PatternSeed
	seed.Default = covariance.DefaultSeed(s.resolver.Seed)
	v[seed.Name] = cmp.Or(v[seed.Name], seed.Default)
	sigma, err := population.Matrix(v)
	if err != nil {
		return err
	}
	s.used["p"] = strconv.Itoa(sigma.Order())
	if sigma.Drawn {
		if _, err := s.take(seed); err != nil {
			return err
		}
	}
	// Under its final settings, it is the matrix that the sampler will get.
	if sigma.Drawn || v["p"] == "" {
		sigma, err = population.Matrix(v.With(s.used))
	}
	s.Data.Sigma = sigma
	s.Data.P = s.used.Int("p")
	s.Data.sigmaKey = v.With(s.used).String()
	return err
}

// takeDistribution follows takeTruth, and checks that the distribution can have that Σ.
func (s *Scenario) takeDistribution() error {
	name, err := s.takeChoice(catalogue.Distribution)
	if err != nil {
		return fmt.Errorf("%w; gamma, lognormal and the like are margins, of independent or norta", err)
	}
	distribution, err := population.Distribution(name)
	if err != nil {
		return err
	}
	ofTruth := s.used.With(nil)
	own, err := s.take(distribution.Settings...)
	if err != nil {
		return err
	}
	s.warnOfReservedNames(own, "the distribution "+name)
	// A scenario has one value under each name.
	for _, spec := range distribution.Settings {
		if theirs, shared := ofTruth[spec.Name]; shared && theirs != own[spec.Name] {
			return setting.Errorf("distribution", "%s and truth %s both read %s, and their defaults differ; "+
				"give it a value, or rename the distribution's setting",
				name, ofTruth["truth"], spec.Name)
		}
	}
	files := ""
	if s.Data.Scripted = population.IsScripted(name); s.Data.Scripted {
		files, err = s.takeGenerator(own)
	}
	if err != nil {
		return err
	}
	s.Data.Spread = s.shaping()
	mean, err := s.take(population.MeanSettings()...)
	if err != nil {
		return err
	}
	if err := s.tryLaw(); err != nil {
		return err
	}
	isOwn := catalogue.IsOwn(catalogue.Distribution, name)
	s.Data.Normal = isOwn && name == "normal" && strings.Trim(mean["mean"]+mean["mean-last"], "0 ") == ""
	s.Data.Bytes = population.SamplerBytes(s.Data.Sigma, name)
	s.Data.Stream = s.shaping()
	s.Data.Version = distribution.Identity(own) + files + s.Data.Version
	if isOwn {
		delete(own, "root") // it belongs with Σ: where that is diagonal, all roots give one law
	}
	s.Data.centredLaw = name + " " + own.String()
	s.Data.law = s.Data.centredLaw + mean.String()
	return nil
}

// tryLaw prepares the sampler once, for its errors and warnings.
func (s *Scenario) tryLaw() error {
	law, err := population.New(s.used)
	for _, warning := range law.Warnings {
		s.resolver.Warnf("%s", warning)
	}
	if population.MeanSettings() != nil {
		s.Data.Means = [][]float64{law.Means()}
	}
	namesItsSetting := errors.As(err, new(*setting.Error))
	if err == nil || namesItsSetting {
		return err
	}
	return setting.Errorf("distribution", "at %s: %w", spelling.Settings(s.used), err)
}
