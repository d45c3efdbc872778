package generators

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The truths whose form a study states itself. Each shares that setting with the hypothesis of its name.
func init() {
	for _, t := range []Truth{
		{
			Name:     "confirmatory-factor",
			Summary:  "ΛΦΛᵀ + (1 − λ²)I, where each free loading is λ and the factors have the correlation ρ",
			Settings: []setting.Spec{structure.FactorBlocks, structure.FreeLoadings, loading, factorsRho},
			Check: func(v setting.Values) error {
				_, _, err := structure.IndicatorsOf(v)
				return err
			},
			Dimension: func(v setting.Values) int {
				_, p, _ := structure.IndicatorsOf(v)
				return p
			},
			Entries: confirmatoryEntries,
		},
		{
			Name:      "pattern",
			Summary:   "a value for each mark in entries",
			Settings:  []setting.Spec{structure.EntryMarks, entryValues},
			Check:     checkEntryValues,
			Dimension: func(v setting.Values) int { return num.Order(v.Floats(structure.EntryMarks.Name)) },
			Entries: func(v setting.Values, p int) entry {
				marks, _, _ := structure.MarksOf(v)
				sigma := make([]float64, p*p)
				structure.Pattern(p, marks).Sigma(sigma, v.Floats(entryValues.Name))
				return func(i, j int) float64 { return sigma[i*p+j] }
			},
		},
		{
			Name:     "separable",
			Summary:  "σ²·A ⊗ B, with the correlation θ between u blocks in A, and ρ^|i−j| in B",
			Settings: []setting.Spec{structure.U, sigma2, rho, theta},
			Check:    func(v setting.Values) error { return structure.CheckU(v.Int("p"), v.Int("u")) },
			Entries: func(v setting.Values, p int) entry {
				m := p / v.Int("u")
				variance := v.Float("sigma2")
				within, between := v.Float("rho"), v.Float("theta")
				return func(i, j int) float64 {
					return variance * pick(i/m, j/m, 1, between) * num.Power(within, lag(i%m, j%m))
				}
			},
		},
	} {
		builtinTruth(t)
	}
}

var (
	factorsRho  = setting.Spec{Name: rho.Name, Doc: "the correlation ρ of the factors", Default: "0", Range: rho.Range}
	entryValues = setting.Spec{
		Name: "entry-values",
		Kind: setting.Numbers,
		Doc:  "the value of each mark in entries, from the least mark above 0 to the largest",
	}
)

func confirmatoryEntries(v setting.Values, p int) entry {
	columns, _, _ := structure.IndicatorsOf(v)
	factorsOf := make([][]int, p)
	for m, own := range columns {
		for _, j := range own {
			factorsOf[j] = append(factorsOf[j], m)
		}
	}
	square, between := float64(v.Float("loading")*v.Float("loading")), v.Float("rho")
	return func(i, j int) float64 {
		shared := 0
		for _, m := range factorsOf[i] {
			if slices.Contains(factorsOf[j], m) {
				shared++
			}
		}
		unlike := len(factorsOf[i])*len(factorsOf[j]) - shared
		common := float64(shared) + float64(float64(unlike)*between)
		return float64(square*common) + pick(i, j, 1-square, 0)
	}
}

func checkEntryValues(v setting.Values) error {
	marks, _, err := structure.MarksOf(v)
	if err != nil {
		return err
	}
	if values, distinct := len(v.Floats(entryValues.Name)), len(marks.Distinct()); values != distinct {
		return setting.Errorf(entryValues.Name, "has %d values, and entries has %d marks above 0; "+
			"give one for each (an axis is a list of lists, as in [[1, 0.2], [1, 0.4]])", values, distinct)
	}
	return nil
}
