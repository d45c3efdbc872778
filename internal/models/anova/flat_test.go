package anova

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/covlab/covlab/internal/base/lists"
)

func TestAColumnIsFlatOnlyIfTheTermsLeaveNothingButRounding(t *testing.T) {
	const n = 24
	groups := lists.Map(slices.Repeat([]int{0, 1}, n/2), strconv.Itoa)
	baseline := Covariate{Name: "baseline"}
	for i := range n {
		baseline.Values = append(baseline.Values, 23.1+5*math.Sin(float64(i)))
	}
	noise := func(i int) float64 { return math.Cos(float64(7 * i)) }
	for name, c := range map[string]struct {
		value  func(i int) float64
		isFlat bool
	}{
		"zero":                        {func(int) float64 { return 0 }, true},
		"the group's":                 {func(i int) float64 { return 0.1 + float64(i%2)/3 }, true},
		"the covariate":               {func(i int) float64 { return baseline.Values[i] }, true},
		"it in single precision":      {func(i int) float64 { return float64(float32(baseline.Values[i])) }, true},
		"a change's rounding":         {func(i int) float64 { return 4e-15 * noise(i) }, true},
		"it with gaps":                {func(i int) float64 { return baseline.Values[i] + 0/float64(i%3) }, true},
		"near the covariate":          {func(i int) float64 { return baseline.Values[i] + noise(i)/1000 }, false},
		"small beside its mean":       {func(i int) float64 { return 1e9 + noise(i)/100 }, false},
		"small beside a group effect": {func(i int) float64 { return 1e7*float64(i%2) + noise(i) }, false},
		"as many values as terms":     {func(i int) float64 { return noise(i) + 0/float64(max(3-i, 0)) }, false},
	} {
		var rows [][]float64
		for i := range n {
			rows = append(rows, []float64{20 + noise(i), c.value(i)})
		}
		var want []int
		if c.isFlat {
			want = []int{1}
		}
		if got := FlatColumns(rows, groups, []Covariate{baseline}, true); !slices.Equal(got, want) {
			t.Errorf("%s: the flat columns are %v", name, got)
		}
	}
}

func TestAColumnInAUnitOfItsOwnIsNotHeldAgainstTheOthers(t *testing.T) {
	rows := [][]float64{{1e9, 1e-9}, {3e9, 4e-9}, {2e9, 2e-9}}
	if got := FlatColumns(rows, nil, nil, false); got != nil {
		t.Errorf("the flat columns are %v", got)
	}
}

func TestACovariateThatIsRoundedOtherwiseIsStillACopy(t *testing.T) {
	rounded := func(x float64, decimals int) float64 {
		return math.Round(x*math.Pow10(decimals)) / math.Pow10(decimals)
	}
	for name, c := range map[string]struct {
		pair   func(z, noise float64) (value, covariate float64)
		isFlat bool
	}{
		"standardised":           {func(z, _ float64) (float64, float64) { return rounded(80+12*z, 1), rounded(z, 2) }, true},
		"in another unit":        {func(z, _ float64) (float64, float64) { return rounded(80+12*z, 0), rounded(176+26.4*z, 3) }, true},
		"to fewer decimals":      {func(z, _ float64) (float64, float64) { return rounded(4+z/5, 4), rounded(4+z/5, 2) }, true},
		"measured again":         {func(z, e float64) (float64, float64) { return rounded(80+12*z+e/10, 1), rounded(80+12*z, 1) }, false},
		"a rating that is alike": {func(z, e float64) (float64, float64) { return rounded(3+z+e/100, 0), rounded(3+z, 0) }, false},
		"two sites far apart":    {func(z, e float64) (float64, float64) { return 99*math.Copysign(1, z) + e, math.Copysign(1, z) }, false},
	} {
		for seed := range 200 {
			random := rand.New(rand.NewPCG(uint64(seed), 1))
			var rows [][]float64
			covariate := Covariate{Name: "baseline"}
			for range 60 {
				value, x := c.pair(random.NormFloat64(), random.NormFloat64())
				rows = append(rows, []float64{value, random.NormFloat64()})
				covariate.Values = append(covariate.Values, x)
			}
			isExact := slices.Equal(covariate.Values, lists.Map(rows, func(row []float64) float64 { return row[0] }))
			if got := FlatColumns(rows, nil, []Covariate{covariate}, false); (got != nil) != (c.isFlat || isExact) {
				t.Errorf("%s, with the seed %d: the flat columns are %v", name, seed, got)
			}
		}
	}
}
