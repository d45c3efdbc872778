package population

import (
	"cmp"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// Law is a sampler with the moments that it was asked for.
type Law struct {
	generators.Sampler
	Sigma *covariance.Matrix
	Mean  []float64 // nil is 0
	P     int

	script *script // in place of the Sampler, for a user's program
}

// Means returns that of each column.
func (l Law) Means() []float64 {
	means := make([]float64, l.P)
	copy(means, l.Mean)
	return means
}

var meanSetting = setting.Spec{
	Name:     "mean",
	Kind:     setting.Numbers,
	Optional: true,
	Doc:      "for any distribution: the mean, for all columns or for each",
}

var lastMeanSetting = setting.Spec{
	Name:     "mean-last",
	Optional: true,
	Doc:      "for any distribution: the mean of the last column, to which the means go evenly from that of the first",
}

// MeanSettings returns the settings that apply beside a distribution's own. There are none if a user's code means something else by mean.
func MeanSettings() []setting.Spec {
	if catalogue.IsClaimed(meanSetting.Name) {
		return nil
	}
	return catalogue.Unclaimed(meanSetting, lastMeanSetting)
}

// CommonSettings returns those that go with any truth and any distribution.
func CommonSettings() []setting.Spec {
	return slices.Concat(catalogue.Unclaimed(variancesSetting, patternSetting, covariance.PatternSeed), MeanSettings(), LossSettings())
}

// New returns the law that the settings describe. The truth and the distribution
// each fill in their own defaults.
func New(given setting.Values) (Law, error) {
	truth, err := generators.LookupTruth(given["truth"])
	if err != nil {
		return Law{}, err
	}
	ofTruth, err := setting.Resolve(truth.Settings, given)
	if err != nil {
		return Law{}, err
	}
	ofTruth = given.With(ofTruth)
	sigma, err := Matrix(ofTruth)
	if err != nil {
		return Law{}, err
	}
	law := Law{Sigma: sigma, P: sigma.Order()}
	law.Mean, err = meanOf(given, law.P)
	if err != nil {
		return Law{}, err
	}
	if IsScripted(given["distribution"]) {
		law.script, err = newScript(sigma, given)
		return law, err
	}
	law.Sampler, err = samplerOf(sigma, given, func() string { return matrixKey(truth, ofTruth) })
	return law, err
}

func meanOf(given setting.Values, p int) ([]float64, error) {
	if given[meanSetting.Name] == "" && given[lastMeanSetting.Name] == "" {
		return nil, nil
	}
	v, err := setting.Resolve(MeanSettings(), given)
	if err != nil || len(v) == 0 {
		return nil, err
	}
	stated := v.Floats(meanSetting.Name)
	if v[lastMeanSetting.Name] == "" {
		return specs.ByColumn(meanSetting.Name, stated, p)
	}
	if len(stated) > 1 {
		return nil, setting.Errorf(lastMeanSetting.Name, "needs one number for mean, that of the first column; give one, or leave %s out",
			lastMeanSetting.Name)
	}
	first, last := num.Sum(stated), v.Float(lastMeanSetting.Name) // The first is 0 unless it is given.
	means := make([]float64, p)
	for j := range means {
		means[j] = first + float64(float64(j)*(last-first))/float64(p-1)
	}
	return means, nil
}

var recentSamplers recent[generators.Sampler]

func samplerOf(sigma *covariance.Matrix, given setting.Values, keyOfSigma func() string) (generators.Sampler, error) {
	distribution, err := generators.Lookup(cmp.Or(given["distribution"], DefaultDistribution))
	if err != nil {
		return generators.Sampler{}, err
	}
	own, err := setting.Resolve(distribution.Settings, given)
	if err != nil {
		return generators.Sampler{}, err
	}
	key := func() string { return keyOfSigma() + distribution.Name + " " + own.String() }
	isShared := isWorthSharing(given) && catalogue.IsOwn(catalogue.Distribution, distribution.Name)
	return recentSamplers.get(isShared, key, func() (generators.Sampler, int64, error) {
		sampler, err := distribution.Sampler((*generators.Covariance)(sigma), own)
		return sampler, SamplerBytes(sigma, distribution.Name), err
	})
}

// SamplerBytes returns about how much memory a matrix and its sampler hold.
func SamplerBytes(sigma *covariance.Matrix, distribution string) int64 {
	// The others are copulas, whose normals have a whole matrix unless Σ is mostly zeros, or a user's.
	linear := []string{"normal", "t", "contaminated-normal", "independent", "skew-normal"}
	if catalogue.IsOwn(catalogue.Distribution, distribution) && (slices.Contains(linear, distribution) || sigma.KeepsZeros()) {
		return sigma.Bytes()
	}
	p := int64(sigma.Order())
	return sigma.Bytes() + 12*p*p
}

// Fill draws the rows of x, unless the law is a program's. A generator that panics is an error.
func (l Law) Fill(x []float64, r *rng.Stream) (err error) {
	defer fault.Recover(&err, "the generator")
	l.Draw(x, (*generators.Rand)(r))
	l.shift(x)
	return nil
}

// shift adds the means to the rows of x.
func (l Law) shift(x []float64) {
	if l.Mean == nil {
		return
	}
	for row := range slices.Chunk(x, l.P) {
		for j, mean := range l.Mean {
			row[j] += mean
		}
	}
}
