package covtest

import (
	"errors"
	"slices"

	"github.com/covlab/covlab/internal/numerics/law"
)

// The test of Cai, Liu and Xia (2013), for two matrices that differ in few entries.
// For each entry, s and θ are the mean and the variance of a group's centred
// products, with divisor n. The statistic is referred to law.LargestEntry:
//
//	max (s₁ − s₂)²/(θ₁/n₁ + θ₂/n₂).
func init() {
	builtinGroupTest(Test{
		Name:    "cai-liu-xia",
		Summary: "largest difference between two groups' entries, at any p (Cai, Liu and Xia 2013)",
		Prepare: prepareCaiLiuXia,
		traits:  &traits{unadjusted: true, trust: trustCaiLiuXia},
	})
}

func trustCaiLiuXia(d Design) standing {
	smaller, larger := slices.Min(d.Groups), slices.Max(d.Groups)
	if smaller < 60 || larger > 2*smaller {
		return distrust("it needs large groups of about one size, or it can reject far too often.")
	}
	return relyOn("at these group sizes, from a quarter of its level to twice that.")
}

// product returns s and θ for entry (j, k).
func (g group) product(j, k, p int) (mean, variance float64) {
	mean = g.s[j*p+k] * g.nu / g.n
	for row := range slices.Chunk(g.centred, p) {
		deviation := float64(row[j]*row[k]) - mean
		variance += float64(deviation * deviation)
	}
	return mean, variance / g.n
}

var errConstantProduct = errors.New("some product of two columns does not vary in either group")

func prepareCaiLiuXia(d Design) (Func, error) {
	if err := d.twoGroupsHave(3); err != nil {
		return nil, err
	}
	tail := law.LargestEntry(d.P)
	split := newSplitter(d)
	return func(s *Sample) (Result, error) {
		groups := split.of(s)
		largest := 0.0
		for j := range d.P {
			for k := range j + 1 {
				s1, theta1 := groups[0].product(j, k, d.P)
				s2, theta2 := groups[1].product(j, k, d.P)
				variance := theta1/groups[0].n + theta2/groups[1].n
				if !(variance > 1e-24*max(s1*s1, s2*s2)) {
					return Result{}, errConstantProduct
				}
				largest = max(largest, (s1-s2)*(s1-s2)/variance)
			}
		}
		return Result{Statistic: largest, P: tail(largest)}, nil
	}, nil
}
