package experiments

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
)

// differenceKeys are the single values of an entry in a file of known differences.
var differenceKeys = []setting.Spec{
	{Name: "reason", Kind: setting.Word, Doc: "why the print and a correct computation differ"},
	{
		Name:    "cause",
		Kind:    setting.Word,
		Default: string(study.CauseKnown),
		Doc:     "how well that is understood",
		Choices: []string{string(study.CauseKnown), string(study.CauseSuspected), string(study.CauseUnknown)},
	},
	{
		Name:     "computed",
		Kind:     setting.Numbers,
		Optional: true,
		Doc:      "the correct value, or the ends of its range",
	},
	{
		Name:     "offset",
		Kind:     setting.Numbers,
		Optional: true,
		Doc:      "the ends of the range of the correct value less the printed one",
	},
}

func (l *loader) readDifferences(tree *node) error {
	for _, item := range tree.each() {
		v, err := item.fields("a known difference", differenceKeys, "where")
		if err != nil {
			return err
		}
		bounds := append(v.Floats("computed"), v.Floats("offset")...)
		givesBoth := v["computed"] != "" && v["offset"] != ""
		hasBounds := !givesBoth && (len(bounds) == 1 || len(bounds) == 2)
		if item.get("where") == nil || !hasBounds {
			return item.errorf("a known difference needs \"where\", and its bounds as either \"computed: [low, high]\" or \"offset: [low, high]\"")
		}
		for _, place := range item.get("where").each() {
			where, err := place.selector("where", l.words)
			if err != nil {
				return err
			}
			l.plan.Differences = append(l.plan.Differences, study.Difference{
				Where:    where,
				Reason:   v["reason"],
				Cause:    study.Cause(v["cause"]),
				Low:      slices.Min(bounds),
				High:     slices.Max(bounds),
				Relative: v["offset"] != "",
			})
		}
	}
	return nil
}
