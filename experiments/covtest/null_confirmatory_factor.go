package covtest

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
)

// The confirmatory factor model is Σ = ΛΦΛᵀ + Ψ, where the user says which loadings are free.
// The others are 0, Φ is a correlation matrix, and Ψ is diagonal.
func init() {
	builtinFamily(Hypothesis{
		Name:     "confirmatory-factor",
		Summary:  "correlated factors, each on the columns that you name: ΛΦΛᵀ + Ψ",
		Settings: []setting.Spec{structure.FactorBlocks, structure.FreeLoadings},
		Check:    checkIndicators,
		Usage:    Usage{Phrase: "the confirmatory factor model", Aliases: []string{"cfa"}, AnyUnits: true, ScaleFree: true},
		theory:   theory{residualTrust: trustInManyParameters},
	}, func(d Design) structure.Family {
		columns, _, _ := structure.IndicatorsOf(d.Settings)
		return structure.Confirmatory(d.P, columns)
	})
}

func checkIndicators(d Design) error {
	columns, p, err := structure.IndicatorsOf(d.Settings)
	if err != nil {
		return err
	}
	stated := structure.StatedBy(d.Settings)
	if err := d.covers(stated, p); err != nil {
		return err
	}
	if err := d.roomFor(len(structure.Confirmatory(p, columns).Parameters)); err != nil {
		return err
	}
	if why := columns.Unidentified(p); why != "" {
		return setting.Errorf(stated, "the model is not identified: %s", why)
	}
	return nil
}
