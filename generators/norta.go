package generators

import (
	"errors"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/registry"
)

// NORTA (Cario and Nelson 1997): each margin is exactly F⁻¹(Φ(Z)), standardised.
func init() {
	builtin(Distribution{
		Name:     "norta",
		Summary:  "named margins on a normal copula (Cario and Nelson 1997)",
		Revision: 1,
		Settings: []setting.Spec{marginsSetting},
		Prepare: func(t Target) (Sampler, error) {
			margins, err := copulaMargins(t.Settings.Words("margins"), t.P)
			if err != nil {
				return Sampler{}, err
			}
			return transformed(t, margins)
		},
	})
}

// copulaMargins returns the named margin of each column, with its Hermite series.
func copulaMargins(words []string, p int) ([]*margin, error) {
	return namedMargins(words, p, func(word string, m *margin) (*margin, error) {
		if m.of == nil {
			return nil, errNoVariance
		}
		return expanded.Get(word, func() *margin {
			if m.hermite == nil {
				m.hermite = expand(m.of, 60)
			}
			return m
		}), nil
	})
}

var expanded registry.Memo[*margin]

var errNoVariance = errors.New("a copula needs DF from 2.5, since at 2 and below there is no variance; " +
	"for less, use the distribution independent or t")
