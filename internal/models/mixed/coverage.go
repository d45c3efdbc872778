package mixed

import (
	"fmt"
	"slices"
)

// coverage says which entries of Σ the data bear on.
type coverage struct {
	// together marks those whose two columns some subject has. No other enters the likelihood.
	together []bool
	// informed marks those where that subject also has residuals. One who is alone in a group has none.
	informed []bool
}

func (c *coverage) find(d *Data) {
	p := d.P
	if c.together == nil {
		c.together = make([]bool, p*p)
		c.informed = make([]bool, p*p)
	}
	clear(c.together)
	clear(c.informed)
	for _, pt := range d.patterns {
		tells := func(j int) bool { return d.varies(pt, j) || d.isConstant(j) } // which speaks against any variance
		for _, j := range pt.columns {
			for _, k := range pt.columns {
				c.together[j*p+k] = true
				c.informed[j*p+k] = c.informed[j*p+k] || tells(j) && tells(k)
			}
		}
	}
}

// gap names the first entry that the data do not inform, a variance before any covariance.
func (c *coverage) gap(p int) string {
	for j := range p {
		if !c.together[j*p+j] {
			return fmt.Sprintf("no subject has column %d", j+1)
		}
		if !c.informed[j*p+j] {
			return fmt.Sprintf("column %d does not vary about its means", j+1)
		}
	}
	at := slices.Index(c.informed, false)
	if !c.together[at] {
		return fmt.Sprintf("columns %d and %d are never seen together", at/p+1, at%p+1)
	}
	return fmt.Sprintf("too few subjects have both columns %d and %d", at/p+1, at%p+1)
}

// unidentified returns in how many ways Σ can move from the last fit without the data telling, and a remark on that.
func (f *Fitter) unidentified() (ways int, remark string) {
	if !slices.Contains(f.coverage.informed, false) {
		return 0, ""
	}
	all := f.multiplier.independent(nil, f.directions, nil, f.sigma)
	told := f.multiplier.independent(nil, f.directions, f.coverage.informed, f.sigma)
	if len(told) >= len(all) {
		return 0, ""
	}
	return len(all) - len(told), "Σ is not identified, since " + f.coverage.gap(f.data.P) + "; only what the data give of it is used"
}
