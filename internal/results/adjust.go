package results

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/plan"
)

// adjustForSize returns the size-adjusted power of each cell that keeps p-values
// and has null cells in its family. The nulls are pooled, and the test is made to
// reject exactly a share α of them, at random among tied p-values.
func adjustForSize(source checkpoint.Source, study *plan.Study) (map[*plan.Cell][]*plan.Row, error) {
	adjusted := map[*plan.Cell][]*plan.Row{}
	kept := plan.Filter(slices.Collect(study.Sites()), func(s plan.Site) bool { return s.Experiment.KeepPValues && s.Cell.NA == "" })
	for _, family := range plan.Group(kept, func(s plan.Site) string { return s.Cell.Family }) {
		alternatives := plan.Filter(family, func(s plan.Site) bool { return !s.Cell.Null })
		if len(alternatives) == 0 {
			continue
		}
		null, err := pValues(source, plan.Filter(family, func(s plan.Site) bool { return s.Cell.Null })...)
		if err != nil {
			return nil, err
		}
		slices.Sort(null)
		for _, site := range alternatives {
			own, err := pValues(source, site)
			if err != nil {
				return nil, err
			}
			for _, alpha := range site.Experiment.Alphas {
				if len(null) > 0 && len(own) > 0 {
					row := blank(site, plan.AdjustedQuantity, alpha)
					row.Replicates = len(own)
					row.Value, row.MCSE = adjust(own, null, alpha)
					adjusted[site.Cell] = append(adjusted[site.Cell], row)
				}
			}
		}
	}
	return adjusted, nil
}

// pValues pools the cells' p-values. A failure never rejects, so it stands above them all.
func pValues(source checkpoint.Source, sites ...plan.Site) (all []float64, err error) {
	for _, site := range sites {
		s, err := Load(source, site)
		if err != nil {
			return nil, err
		}
		s.EachPValue(func(_ int, p float64) {
			if math.IsNaN(p) {
				p = 2
			}
			all = append(all, p)
		})
	}
	return all, nil
}

// adjust returns the power at the threshold that gives the sorted null p-values
// size alpha. Its error includes that of the threshold.
func adjust(own, null []float64, alpha float64) (power, mcse float64) {
	at := func(size float64) float64 {
		wanted := min(max(size, 0), 1) * float64(len(null))
		threshold := null[min(int(wanted), len(null)-1)]
		below, _ := slices.BinarySearch(null, threshold)
		through, _ := slices.BinarySearch(null, math.Nextafter(threshold, 3))
		var under, tied float64
		for _, p := range own {
			if p < threshold {
				under++
			} else if p == threshold && p <= 1 {
				tied++
			}
		}
		return (under + tied*(wanted-float64(below))/float64(through-below)) / float64(len(own))
	}
	power, sizeError := at(alpha), math.Sqrt(alpha*(1-alpha)/float64(len(null)))
	return power, math.Hypot(math.Sqrt(power*(1-power)/float64(len(own))), (at(alpha+sizeError)-at(alpha-sizeError))/2)
}
