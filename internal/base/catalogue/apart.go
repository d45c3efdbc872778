package catalogue

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
)

// A scenario has one value under each name, so a truth and a hypothesis that both read
// factors get the same. With this prefix, a setting is for the hypothesis alone.
const apartPrefix = "hypothesis-"

// Apart returns the setting that gives a hypothesis a value of its own for one that it reads.
func Apart(spec setting.Spec) setting.Spec {
	spec.Doc = spec.Name + " for the hypothesis alone, where the truth has another"
	spec.Name = apartPrefix + spec.Name
	spec.Default = ""
	spec.Optional = true
	return spec
}

// ApartFrom undoes what Apart does to a name. Any other name stays as it is.
func ApartFrom(name string) string { return strings.TrimPrefix(name, apartPrefix) }

// ForHypothesis returns a scenario's settings as its hypothesis sees them: with those that are
// apart in place of the truth's. A bundled hypothesis's optional settings are ways to say
// one thing, as blocks and free-loadings are, so one that is apart stands in for them all.
func ForHypothesis(v setting.Values) setting.Values {
	isApart := func(spec setting.Spec) bool { return v[apartPrefix+spec.Name] != "" }
	seen, own := v.With(nil), setting.Values{}
	for _, h := range entries[Hypothesis] {
		if !slices.ContainsFunc(h.Settings, isApart) {
			continue
		}
		for _, spec := range h.Settings {
			if isApart(spec) {
				own[spec.Name] = v[apartPrefix+spec.Name]
			} else if spec.Optional && !h.Users {
				delete(seen, spec.Name)
			}
		}
	}
	return seen.With(own)
}
