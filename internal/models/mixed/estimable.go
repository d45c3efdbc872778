package mixed

import (
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
)

// Check refuses contrasts that the data do not determine.
func (d *Data) Check(contrasts Contrasts) error {
	for at, isFitted := range d.isFitted {
		if isFitted {
			continue
		}
		term, j := at/d.P, at%d.P
		alias := d.aliasOf(term, j)
		dependsOnIt := func(weights []float64) bool { return d.feels(weights, alias, j) }
		switch {
		case !slices.ContainsFunc(contrasts, dependsOnIt):
		case d.columns[j].values == 0:
			return fmt.Errorf("no subject has column %d", j+1)
		case term < len(d.Groups):
			return fmt.Errorf("no subject of group %d has column %d", term+1, j+1)
		default:
			return fmt.Errorf("too few subjects have column %d to tell the covariates from the means", j+1)
		}
	}
	return nil
}

// aliasOf returns a change of column j's coefficients that changes no fitted value. It takes
// 1 off a term that is not fitted there, and makes that good by the others.
func (d *Data) aliasOf(term, j int) []float64 {
	q := d.terms()
	d.sumDesigns(d.normal, j)
	alias := slices.Clone(d.normal[term*q:][:q])
	dense.Whitener(d.normal, d.normal, q, leastShare)
	whiten(alias, d.normal)
	whitenBack(alias, d.normal)
	alias[term] = -1
	return alias
}

// feels reports whether such a change moves a contrast by more than rounding.
func (d *Data) feels(weights, alias []float64, j int) bool {
	const rounding = 1e-8
	var move, size float64
	for g := range d.Groups {
		move += float64(weights[g*d.P+j] * alias[g])
		size += math.Abs(weights[g*d.P+j])
	}
	return math.Abs(move) > rounding*size*max(slices.Max(alias), -slices.Min(alias))
}
