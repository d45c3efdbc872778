package generators

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
)

// NORTA (Cario and Nelson 1997): each margin is exactly F⁻¹(Φ(Z)), standardised.
func init() {
	builtin(Distribution{
		Name:      "norta",
		Summary:   "named margins on a normal copula (Cario and Nelson 1997)",
		Revision:  1,
		isRevised: hasTabulatedMargin,
		Settings:  []setting.Spec{marginsSetting},
		Prepare: func(t Target) (Sampler, error) {
			margins, err := namedMargins(t.Settings.Words(marginsSetting.Name), t.P, true)
			if err != nil {
				return Sampler{}, err
			}
			return transformed(t, margins)
		},
	})
}

func hasTabulatedMargin(v setting.Values) bool {
	return slices.ContainsFunc(v.Words(marginsSetting.Name), func(word string) bool {
		name, _, _ := strings.Cut(strings.ToLower(word), "(")
		return name != "normal" && name != "uniform" && name != "likert"
	})
}
