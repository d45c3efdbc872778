package kernel

import (
	"math"
	"unsafe"
)

// This file takes a Statistic's Directions off its sum of squares, in float32 and
// for octets. Tester.statistic defines the result.

// projection holds the Directions as the assembly reads them.
type projection struct {
	slots, pairs int
	slotOf       []int // of each Term
	// table has, for each pair of directions, their offsets and then their
	// coefficients for each slot. Those of the column sums stay 0.
	table [][2]float32
}

func newProjection(stat *Statistic, l layout, p int) *projection {
	pr := &projection{slots: l.slots, pairs: (len(stat.Directions) + 1) / 2}
	pr.table = make([][2]float32, pr.pairs*(1+pr.slots))
	for _, term := range stat.Terms {
		pr.slotOf = append(pr.slotOf, l.product[term.J*p+term.K])
	}
	return pr
}

func (pr *projection) args(totals, moments *float32) args {
	return args{
		out:    unsafe.Pointer(totals),
		values: unsafe.Pointer(moments),
		table:  unsafe.Pointer(&pr.table[0]),
		rows:   pr.pairs,
		count:  pr.slots,
	}
}

// aim fills the table, in the units of vector.aim.
func (pr *projection) aim(stat *Statistic, size magnitude) {
	perMoment := size.unit / size.entries
	for k, direction := range stat.Directions {
		pair := pr.table[k/2*(1+pr.slots):]
		offset := 0.0
		for i, c := range direction {
			weighted := stat.Terms[i].Weight * c
			offset -= float64(weighted * stat.Terms[i].Target)
			pair[1+pr.slotOf[i]][k%2] = float32(weighted * perMoment)
		}
		pair[0][k%2] = float32(offset / size.entries)
	}
}

// errorBound returns what float32 can add to the error of a projected statistic: a
// constant, and a share of e², the lane's sum of squares before projection.
//
// An error in M is covered by margins, since a projection lengthens nothing. The K
// sums along the directions are wrong by at most w = κ(e + 2τ) in all, where τ is
// the length of the targets and κ = √K·(slots + 4)·2⁻²⁴. Their squares are then
// wrong by 2ew + w², in which e ≤ (e²/r + r)/2 for any r > 0. That is tightest for
// the lanes that matter if r is the root of the threshold.
func (pr *projection) errorBound(stat *Statistic, size magnitude, threshold float64) (constant, share float64) {
	const epsilon = 0x1p-24 * 1.01
	directions := float64(len(stat.Directions))
	kappa := float64(math.Sqrt(directions) * float64(pr.slots+4) * epsilon)
	linear := float64(2 * kappa * size.targets * (1 + kappa))
	r := max(math.Sqrt(max(threshold, 0)), float64(epsilon*size.entries))
	summation := float64((float64(len(stat.Terms)+17) + directions) * epsilon)
	constant = float64(linear*r) + float64(linear*linear)
	share = float64(kappa*(2+kappa)) + linear/r + summation
	return constant, share
}

// projectOctets takes the Directions off eight statistics. entryOf gives a term's entry of M.
func projectOctets(out *octet, stat *Statistic, departures []octet, entryOf func(Term) *octet) {
	for i, term := range stat.Terms {
		for lane, v := range entryOf(term) {
			departures[i][lane] = term.Weight * (v - term.Target)
		}
	}
	for _, direction := range stat.Directions {
		for lane, along := range weightedSum(direction, departures) {
			out[lane] -= float64(along * along)
		}
	}
	for lane, total := range out {
		out[lane] = max(total, 0)
	}
}

func weightedSum(weights []float64, x []octet) octet {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	x = x[:len(weights)]
	for i, w := range weights {
		v := &x[i]
		s0 += float64(w * v[0])
		s1 += float64(w * v[1])
		s2 += float64(w * v[2])
		s3 += float64(w * v[3])
		s4 += float64(w * v[4])
		s5 += float64(w * v[5])
		s6 += float64(w * v[6])
		s7 += float64(w * v[7])
	}
	return octet{s0, s1, s2, s3, s4, s5, s6, s7}
}
