package population

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The settings that change the Σ of any truth.
var (
	variancesSetting = setting.Spec{
		Name:     "variances",
		Kind:     setting.Numbers,
		Optional: true,
		Range:    setting.Positive(),
		Doc:      "for any truth: multipliers of the columns' variances, which keep its correlations",
	}
	patternSetting = setting.Spec{
		Name:     "variance-pattern",
		Kind:     setting.Word,
		Optional: true,
		Choices:  []string{"linear", "geometric", "steps", "cycle", "random"},
		Doc:      "how the variances are spread over the columns; by default linear, from each to the next",
	}
)

// VarianceSettings returns those of them that apply, beside a truth's own, where these are given.
func VarianceSettings(given setting.Values) []setting.Spec {
	if given[variancesSetting.Name] == "" || catalogue.Unclaimed(variancesSetting) == nil {
		return nil
	}
	if given[patternSetting.Name] == "" {
		return []setting.Spec{variancesSetting}
	}
	return catalogue.Unclaimed(variancesSetting, patternSetting)
}

var recentMatrices recent[*covariance.Matrix]

// Matrix returns the covariance matrix that the settings describe, which is not to be
// changed. It takes them as they are, even outside their ranges.
func Matrix(v setting.Values) (*covariance.Matrix, error) {
	truth, err := generators.LookupTruth(v["truth"])
	if err != nil {
		return nil, err
	}
	build := func() (*covariance.Matrix, int64, error) {
		c, err := truth.Covariance(v)
		if err != nil {
			return nil, 0, err
		}
		m, err := withVariances((*covariance.Matrix)(c), v)
		if err != nil {
			return nil, 0, err
		}
		return m, m.Bytes(), nil
	}
	return recentMatrices.get(isWorthSharing(v), func() string { return matrixKey(truth, v) }, build)
}

// matrixKey has all that decides Σ.
func matrixKey(truth generators.Truth, v setting.Values) string {
	own := setting.Values{}
	others := []string{"truth", "p", variancesSetting.Name, patternSetting.Name}
	if v[patternSetting.Name] == "random" {
		others = append(others, covariance.PatternSeed.Name)
	}
	for _, name := range append(others, specs.Names(truth.Settings)...) {
		own[name] = v[name]
	}
	return own.String()
}

// Sigma is Matrix as a new p×p copy, with its order.
func Sigma(v setting.Values) ([]float64, int, error) {
	m, err := Matrix(v)
	if err != nil {
		return nil, 0, err
	}
	return m.Dense(), m.Order(), nil
}

func withVariances(m *covariance.Matrix, given setting.Values) (*covariance.Matrix, error) {
	applying := VarianceSettings(given)
	if applying == nil {
		return m, nil
	}
	v, err := setting.Resolve(applying, given)
	if err != nil {
		return nil, err
	}
	values, pattern, p := v.Floats(variancesSetting.Name), v[patternSetting.Name], m.Order()
	if len(values) > p {
		return nil, setting.Errorf(variancesSetting.Name, "has %d entries for p = %d columns; "+
			"give fewer (an axis is a list of lists, as in [[1, 2], [1, 4]])", len(values), p)
	}
	random := covariance.Stream("variances", given, p)
	multipliers := make([]float64, p)
	for j := range multipliers {
		place := float64(j*(len(values)-1)) / float64(p-1)
		switch pattern {
		case "geometric":
			multipliers[j] = between(values, place, geometrically)
		case "steps":
			multipliers[j] = values[j*len(values)/p]
		case "cycle":
			multipliers[j] = values[j%len(values)]
		case "random":
			multipliers[j] = between(values, float64(random.Float64()*float64(len(values)-1)), linearly)
		default:
			multipliers[j] = between(values, place, linearly)
		}
	}
	scaled := m.Scaled(multipliers)
	scaled.Drawn = m.Drawn || pattern == "random"
	return scaled, nil
}

// between returns the value at a place in a list that need not be whole.
func between(values []float64, place float64, along func(from, to, share float64) float64) float64 {
	whole, share := math.Modf(place)
	k := int(whole)
	if share == 0 {
		return values[k]
	}
	return along(values[k], values[k+1], share)
}

func linearly(from, to, share float64) float64 { return from + float64(share*(to-from)) }

func geometrically(from, to, share float64) float64 { return from * num.Exp(share*num.Log(to/from)) }
